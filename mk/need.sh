#!/bin/sh
# usage: need.sh DEBIAN-PACKAGE...
# Installs those that are missing on Debian and Ubuntu. Elsewhere it names them and fails.
set -eu

has() { command -v "$1" >/dev/null 2>&1; }
python_runs() { "${PYTHON:-python3}" -c "$1" >/dev/null 2>&1; }

# Tools count wherever they came from; libraries are asked of dpkg.
present() {
    case $1 in
    python3-venv) python_runs 'import ensurepip, venv' ;;
    python3-dev) python_runs 'import sysconfig as s; open(s.get_path("include") + "/Python.h")' ;;
    default-jdk-headless) javac -version 2>&1 | grep -qE '^javac (1[7-9]|[2-9][0-9])' ;;
    libclang-rt-dev) has clang && ls "$(clang -print-resource-dir)"/lib/*/*asan* >/dev/null 2>&1 ;;
    gcc-arm-none-eabi) has arm-none-eabi-gcc ;;
    ecj) ecj -version >/dev/null 2>&1 ;;
    graphviz) has dot ;;
    ant | clang | clang-format | cppcheck | gcc | git | make | qemu-system-arm | spin)
        has "$1"
        ;;
    *)
        if has dpkg-query; then
            dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null | grep -qx installed
        else
            echo "Assuming that this system has its equivalent of Debian's $1." >&2
        fi
        ;;
    esac
}

missing=
for package in "$@"; do
    present "$package" || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

if ! has apt-get; then
    echo "Install this system's equivalents of these Debian packages, then try again:$missing" >&2
    exit 2
fi
sudo=
if [ "$(id -u)" -ne 0 ]; then
    if ! has sudo; then
        echo "Run this as root, then try again: apt-get install$missing" >&2
        exit 2
    fi
    sudo=sudo
fi
echo "Installing missing system packages${sudo:+ through sudo}:$missing" >&2
apt="$sudo env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300"
$apt update >&2 || echo "Could not refresh every package list; trying with those at hand." >&2

# Ubuntu 22.04 has Java 11 by default, and installs clang's run-time libraries with clang.
packages=
for package in $missing; do
    case $package in
    default-jdk-headless)
        apt-cache depends "$package" | grep -qE 'openjdk-(8|11)-' && package=openjdk-17-jdk-headless
        ;;
    libclang-rt-dev) apt-cache show "$package" 2>/dev/null | grep -q . || package=clang ;;
    esac
    packages="$packages $package"
done
$apt install -y --no-install-recommends $packages >/dev/null
