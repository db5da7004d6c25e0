# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# What samples/demo and the scripts in tests/ do first: install Debian packages, and build.

top=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# A checkout that was built by root, or is not ours, gets a build folder elsewhere.
build=$(realpath -m "${OLEDSHARK_BUILD:-$top/build}")
if [[ -z ${OLEDSHARK_BUILD:-} && ! -w $build && (-e $build || ! -w $top) ]]; then
    build=${XDG_CACHE_HOME:-$HOME/.cache}/oledshark/build-$(cksum <<<"$top" | cut -d' ' -f1)
fi

# shellcheck disable=SC2034 # used by the scripts that source this
build_packages=(gcc libc6-dev make cmake pkgconf libglib2.0-dev libpcap-dev libpng-dev libgif-dev libzip-dev
    libwireshark-dev libwiretap-dev libwsutil-dev tshark)

heading() {
    printf '\n== %s\n' "$*"
}

as_root() {
    if [[ $EUID -eq 0 ]]; then "$@"; else sudo "$@"; fi
}

# Runs apt-get, and waits while another program has one of its locks, as unattended upgrades do
# after a boot. apt's own DPkg::Lock::Timeout does not cover the lock on the lists.
patient_apt() {
    local output waited=0
    until output=$(as_root env LC_ALL=C DEBIAN_FRONTEND=noninteractive apt-get "$@" 2>&1); do
        if [[ $output != *"Could not get lock"* || $waited -ge 1800 ]]; then
            printf '%s\n' "$output" >&2
            return 2
        fi
        [[ $waited -gt 0 ]] || echo "Waiting for another package manager, for up to 30 minutes: $(grep -m1 'Could not get lock' <<<"$output")"
        sleep 2
        waited=$((waited + 2))
    done
}

update_package_lists() {
    patient_apt -qq update
}

install_packages() {
    local package missing=()
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian, so install the equivalents of these yourself: $*" >&2
        return
    fi
    for package in "$@"; do
        [[ $(dpkg-query -W -f ' ${db:Status-Status}' "$package" 2>/dev/null) == *" installed"* ]] ||
            missing+=("$package")
    done
    [[ ${#missing[@]} -eq 0 ]] && return
    heading "Installing Debian packages: ${missing[*]}"
    if [[ $EUID -ne 0 ]] && ! { command -v sudo >/dev/null && sudo true; }; then
        echo "That needs root. Have this run, then try again:" >&2
        echo "  apt-get install ${missing[*]}" >&2
        return 2
    fi
    update_package_lists
    patient_apt -y --no-install-recommends install "${missing[@]}"
}

# Shows a command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || {
        printf '%s\n' "$output" >&2
        return 2
    }
}

# Arguments go to CMake.
build_project() {
    heading "Building in $build"
    quietly cmake -S "$top" -B "$build" "$@"
    quietly cmake --build "$build" --parallel "$(nproc)"
}
