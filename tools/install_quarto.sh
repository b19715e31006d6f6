#!/bin/sh
# Install Quarto from conda-forge into a virtual environment: `tools/install_quarto.sh .venv`.
set -eu
venv=$(cd "$1" && pwd)
if ! command -v micromamba > /dev/null; then
    echo "Put Quarto 1.9 or later on the PATH, or micromamba, which can install it." >&2
    exit 1
fi
micromamba create -y -q -p "$venv/quarto" -c conda-forge quarto=1.9.38

# conda-forge's build finds its parts through variables that activation sets.
cat > "$venv/bin/quarto" <<WRAPPER
#!/bin/sh
export CONDA_PREFIX="$venv/quarto"
for script in "\$CONDA_PREFIX"/etc/conda/activate.d/*.sh; do . "\$script"; done
exec "\$CONDA_PREFIX/bin/quarto" "\$@"
WRAPPER
chmod +x "$venv/bin/quarto"
