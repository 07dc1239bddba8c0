# Source it at the checkout's root, and call install_wheel. That activates a virtual environment outside
# the checkout, with the package as it is now and all that its tests need. PPC_VENV says where.

export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
venv=${PPC_VENV:-${XDG_CACHE_HOME:-$HOME/.cache}/ppc/venv-$(pwd | cksum | cut -d' ' -f1)}

install_wheel() {
    [ -x "$venv/bin/python" ] || python3 -m venv "$venv"
    source "$venv/bin/activate"
    local pip=(python -m pip --quiet --disable-pip-version-check) wheels=$venv/wheels
    "${pip[@]}" install 'maturin>=1.9.4,<2'

    # The dev profile shares what the other checks have compiled.
    rm -rf "$wheels"
    maturin build --quiet --locked --profile dev --manifest-path crates/ppc-python/Cargo.toml --out "$wheels"
    local wheel=("$wheels"/ppc-*-abi3-*.whl)
    "${pip[@]}" install --force-reinstall --no-deps "$wheel"
    "${pip[@]}" install "$wheel[test]"
}
