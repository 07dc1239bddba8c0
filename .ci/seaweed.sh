# Starts and stops a SeaweedFS on loopback. Source it, and then:
#
#   start_seaweed DIR BUCKET...   keeps its data in DIR, makes the buckets, and exports AWS_* for them
#   stop_seaweed                  call it from your own trap on EXIT
#
# The exported key may do anything. Each bucket also has a key of its own, which may use no other:
# its id is the bucket's name, and its secret is that name with "-secret".
# It takes the ports from SEAWEED_PORT (18330) to three above, and each of those plus 10000.

seaweed_pid=

find_weed() {
    command -v weed && return
    local tools=${XDG_CACHE_HOME:-$HOME/.cache}/ppc/seaweedfs-4.18
    if [ ! -x "$tools/bin/weed" ]; then
        if ! command -v micromamba >/dev/null; then
            echo "These tests need SeaweedFS. Put its program weed (4.18) on the path," \
                "or install micromamba, with which this script gets it from conda-forge." >&2
            return 1
        fi
        micromamba create -q -y -p "$tools" -c conda-forge seaweedfs=4.18 >&2 || return
    fi
    echo "$tools/bin/weed"
}

# s3_request METHOD BUCKET[/KEY] [CURL'S FLAGS]
s3_request() {
    curl --silent --fail --noproxy '*' --max-time 30 --aws-sigv4 aws:amz:us-east-1:s3 \
        --user "$AWS_ACCESS_KEY_ID:$AWS_SECRET_ACCESS_KEY" -H 'x-amz-content-sha256: UNSIGNED-PAYLOAD' \
        -X "$1" "$AWS_ENDPOINT_URL/$2" "${@:3}"
}

start_seaweed() {
    local dir=$1 port=${SEAWEED_PORT:-18330} weed bucket identities
    shift
    weed=$(find_weed) || return
    mkdir -p "$dir/data"
    dir=$(cd "$dir" && pwd)
    # Whatever answers there is someone else's, and must not get our requests.
    if (exec 3<>"/dev/tcp/127.0.0.1/$port") 2>/dev/null; then
        echo "Port $port is taken; set SEAWEED_PORT." >&2
        return 1
    fi

    local form='{"name": "%s", "credentials": [{"accessKey": "%s", "secretKey": "%s"}], "actions": [%s]}'
    identities=$(printf "$form" admin test testtest '"Admin", "Read", "List", "Write"')
    for bucket; do
        identities+=,$(printf "$form" "$bucket" "$bucket" "$bucket-secret" \
            "\"Read:$bucket\", \"List:$bucket\", \"Write:$bucket\"")
    done
    echo "{\"identities\": [$identities]}" >"$dir/identities.json"

    # None of the machine's own settings may steer a test to a real service.
    unset $(compgen -e AWS_)
    (cd "$dir" && exec "$weed" server -dir=data -ip=127.0.0.1 -ip.bind=127.0.0.1 \
        -master.telemetry=false -master.volumeSizeLimitMB=64 -volume.max=200 -volume.preStopSeconds=0 \
        -master.port=$((port + 1)) -volume.port=$((port + 2)) -filer.port=$((port + 3)) \
        -s3 -s3.port="$port" -s3.port.iceberg=0 -s3.config=identities.json) >"$dir/log" 2>&1 &
    seaweed_pid=$!
    export AWS_ACCESS_KEY_ID=test AWS_SECRET_ACCESS_KEY=testtest AWS_ENDPOINT_URL=http://127.0.0.1:$port
    export AWS_SHARED_CREDENTIALS_FILE=$dir/credentials AWS_CONFIG_FILE=$dir/config

    # It is ready when it has stored an object, which is later than when it first answers.
    local deadline=$((SECONDS + 120))
    until { s3_request PUT ready || true; } >/dev/null && s3_request PUT ready/yes -d yes >/dev/null; do
        if ((SECONDS > deadline)) || ! kill -0 "$seaweed_pid" 2>/dev/null; then
            echo "SeaweedFS did not start:" >&2
            tail -n 20 "$dir/log" >&2
            return 1
        fi
        sleep 0.3
    done
    for bucket; do
        s3_request PUT "$bucket" >/dev/null || return
    done
}

# Its data is thrown away, so it need not be given the time to save it.
stop_seaweed() {
    [ -n "$seaweed_pid" ] || return 0
    kill -KILL "$seaweed_pid" 2>/dev/null || true
    wait "$seaweed_pid" 2>/dev/null || true
    seaweed_pid=
}
