# Shared by .ci/nginx and .ci/metrics. It builds ppc, and moves to a scratch folder.
# PPC may name a binary that is already built.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
if [ -z "${PPC:-}" ]; then
    (cd "$root" && cargo build --quiet --workspace --bins)
    PPC=$(cd "$root" && realpath "${CARGO_TARGET_DIR:-target}/debug/ppc")
fi
work=$(mktemp -d)
started=()
finish() {
    kill -CONT "${started[@]}" 2>/dev/null || true
    kill "${started[@]}" 2>/dev/null || true
    wait
    rm -rf "$work"
}
trap finish EXIT
cd "$work"

fail() {
    echo "$0: $*" >&2
    exit 1
}

# need PROGRAM PACKAGE: unpacks Debian's package unless the program is there. Installing it would
# start a service.
need() {
    PATH=$PATH:/usr/sbin:$work/debian/usr/bin:$work/debian/usr/sbin
    command -v "$1" >/dev/null && return
    apt-get download -qq "$2" 2>/dev/null || { apt-get update -qq && apt-get download -qq "$2"; }
    dpkg -x "$2"_*.deb debian
}

# await COMMAND...: waits up to 30 seconds for it to succeed.
await() {
    for _ in $(seq 300); do
        "$@" && return
        sleep 0.1
    done
    fail "gave up on: $*"
}

# serve ARGUMENT...: starts a server on a free port, and sets $pid and $url.
serve() {
    : >listening
    "$PPC" serve "$@" --listen 127.0.0.1:0 >listening 2>>servers.log &
    pid=$!
    started+=("$pid")
    await grep -q listening listening
    url=$(cut -d' ' -f3 listening)
}
