# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# What building for Windows on Debian 12 needs: a compiler for the UCRT, and Debian's packages unpacked.

# shellcheck source=packaging/prepare.sh
source "$(dirname "${BASH_SOURCE[0]}")/../prepare.sh"

cross=$(realpath -m "${OLEDSHARK_CROSS:-$build/windows}")
prefix=$cross/prefix
mingw=x86_64-w64-mingw32

# Debian 12's MinGW links msvcrt, and the official Wireshark the UCRT.
make_compilers() {
    mkdir -p "$prefix"/{bin,include,lib/pkgconfig} "$cross/done"
    $mingw-gcc-win32 -dumpspecs | sed 's/-lmsvcrt/-lucrt/g' >"$cross/ucrt.specs"
    local name
    for name in gcc g++; do
        printf '#!/bin/sh\nexec %s -specs="%s" -D_UCRT "$@"\n' $mingw-$name-win32 "$cross/ucrt.specs" >"$cross/$name"
        chmod +x "$cross/$name"
    done
    # Found before the compiler's own folder, which has a DLL of it.
    cp "$($mingw-gcc-win32 -print-file-name=libssp.a)" "$prefix/lib"
    cat >"$cross/toolchain.cmake" <<END
set(CMAKE_SYSTEM_NAME Windows)
set(CMAKE_SYSTEM_PROCESSOR AMD64)
set(CMAKE_C_COMPILER "$cross/gcc")
set(CMAKE_CXX_COMPILER "$cross/g++")
set(CMAKE_RC_COMPILER $mingw-windres)
set(CMAKE_AR /usr/bin/$mingw-ar CACHE FILEPATH "")
set(CMAKE_RANLIB /usr/bin/$mingw-ranlib CACHE FILEPATH "")
set(CMAKE_STRIP /usr/bin/$mingw-strip CACHE FILEPATH "")
set(CMAKE_INSTALL_PREFIX "$prefix" CACHE PATH "")
set(CMAKE_EXE_LINKER_FLAGS_INIT "-L$prefix/lib")
set(CMAKE_MODULE_LINKER_FLAGS_INIT "-L$prefix/lib")
list(APPEND CMAKE_FIND_ROOT_PATH "$prefix")
set(CMAKE_FIND_ROOT_PATH_MODE_LIBRARY ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_INCLUDE ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_PACKAGE ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
set(ENV{PKG_CONFIG_LIBDIR} "$prefix/lib/pkgconfig")
END
}

# cross_cmake SOURCE BUILD [OPTION...]
# It configures from inside BUILD: a probe that writes to Windows' null device leaves a file here.
cross_cmake() {
    mkdir -p "$2"
    quietly env -C "$2" cmake -G Ninja -S "$1" -B "$2" -DCMAKE_TOOLCHAIN_FILE="$cross/toolchain.cmake" "${@:3}"
    quietly cmake --build "$2"
}

# Runs a function, unless it has succeeded in this build folder before.
once() {
    [[ -e $cross/done/$* ]] && return
    heading "$*"
    "$@"
    touch "$cross/done/$*"
}

# suite_apt SUITE deb|deb-src WORD...: apt-get for one suite of the machine's Debian mirror, with lists of its own. It installs nothing.
suite_apt() {
    local state=$cross/apt/$1-$2 mirror
    local options=(-qq -o Dir::Etc::sourcelist="$state/sources.list" -o Dir::Etc::sourceparts=- -o Dir::State="$state"
        -o Dir::State::status="$state/status" -o Dir::Cache="$state" -o APT::Sandbox::User="$(id -un)")
    if [[ ! -e $state/status ]]; then
        # shellcheck disable=SC2016 # apt's own notation
        mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p)
        [[ -n $mirror ]] || { echo "apt knows no Debian mirror; run apt-get update" >&2 && return 2; }
        mkdir -p "$state/lists/partial"
        printf '%s [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] %s %s main\n' "$2" "$mirror" "$1" >"$state/sources.list"
        quietly apt-get "${options[@]}" update --error-on=any
        touch "$state/status"
    fi
    quietly apt-get "${options[@]}" "${@:3}"
}

# Unpacks a source package of Debian 12 as $cross/source/NAME.
fetch_source() {
    local folder=$cross/source/$1
    rm -rf "$folder" "$folder.download" "$folder.build"
    mkdir -p "$folder.download"
    (cd "$folder.download" && suite_apt bookworm deb-src source --download-only "$1")
    quietly dpkg-source --no-copy -x "$folder".download/*.dsc "$folder"
    rm -rf "$folder.download"
}
