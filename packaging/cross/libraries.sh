# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# Builds the libraries for Windows from Debian's source packages, in $prefix. All but GLib are static.

# shellcheck source=packaging/cross/tools.sh
source "$(dirname "${BASH_SOURCE[0]}")/tools.sh"

# archive NAME FILE...: compiles them into libNAME.a
archive() {
    quietly "$cross/gcc" -O2 -I"$prefix/include" -c "${@:2}"
    $mingw-ar rcs "$prefix/lib/lib$1.a" ./*.o
}

build_pcre2() {
    fetch_source pcre2
    cross_cmake "$cross/source/pcre2" "$cross/source/pcre2.build" -DCMAKE_BUILD_TYPE=MinSizeRel -DPCRE2_BUILD_TESTS=OFF \
        -DPCRE2_BUILD_PCRE2GREP=OFF -DPCRE2_SUPPORT_JIT=ON -DPCRE2_SUPPORT_LIBZ=OFF
    quietly cmake --install "$cross/source/pcre2.build"
}

# Under the name that the official Wireshark has for it, and without GObject, GIO and translations.
build_glib() (
    fetch_source glib2.0
    cd "$cross/source/glib2.0" || return
    sed -i -E "/^ *subdir\('(gobject|gio|fuzzing|tools|docs\/reference)'\)/d" meson.build
    sed -i "s/^\( *\)soversion : soversion,/&\n\1name_prefix : '',/" glib/meson.build gmodule/meson.build
    rm -rf subprojects/proxy-libintl*
    cp -r "$top/packaging/cross/untranslated" subprojects/proxy-libintl
    printf 'Name: libffi\nDescription: only GObject needs it\nVersion: 3.4\n' >"$prefix/lib/pkgconfig/libffi.pc"
    cat >cross.ini <<END
[binaries]
c = '$cross/gcc'
cpp = '$cross/g++'
ar = '$mingw-ar'
strip = '$mingw-strip'
windres = '$mingw-windres'
pkgconfig = 'pkg-config'
[built-in options]
c_args = ['-DPCRE2_STATIC', '-I$prefix/include']
c_link_args = ['-static-libgcc', '-L$prefix/lib']
[properties]
pkg_config_libdir = '$prefix/lib/pkgconfig'
[host_machine]
system = 'windows'
cpu_family = 'x86_64'
cpu = 'x86_64'
endian = 'little'
END
    quietly meson setup ../glib2.0.build --cross-file cross.ini --prefix "$prefix" --libdir lib --buildtype plain -Doptimization=2 \
        --wrap-mode nodownload -Dtests=false -Dnls=disabled
    quietly meson install -C ../glib2.0.build
)

build_png() (
    fetch_source libpng1.6
    cd "$cross/source/libpng1.6" || return
    rm pngtest.c
    cp scripts/pnglibconf.h.prebuilt pnglibconf.h
    archive png png*.c
    cp png.h pngconf.h pnglibconf.h "$prefix/include"
)

build_gif() (
    fetch_source giflib
    cd "$cross/source/giflib" || return
    archive gif {d,e}gif_lib.c gif{alloc,_err,_font,_hash}.c openbsd-reallocarray.c quantize.c
    cp gif_lib.h "$prefix/include"
)

# For files only: capturing would need Npcap.
build_pcap() {
    local source=$cross/source/libpcap
    fetch_source libpcap
    cross_cmake "$source" "$source.build" -DCMAKE_BUILD_TYPE=MinSizeRel -DPCAP_TYPE=null -DENABLE_REMOTE=OFF \
        -DCMAKE_DISABLE_FIND_PACKAGE_OpenSSL=ON -DDISABLE_{DBUS,RDMA,DPDK,NETMAP}=ON
    cp "$source.build/libpcap.a" "$prefix/lib"
    cp -r "$source/pcap" "$source/pcap.h" "$prefix/include"
    printf 'Name: libpcap\nDescription: for files\nVersion: 1.10\nCflags: -I%s\nLibs: -L%s -lpcap -lws2_32\n' "$prefix"/{include,lib} \
        >"$prefix/lib/pkgconfig/libpcap.pc"
}

# Only what reads a sigrok session: no encryption, and no compression but zlib's.
build_zip() {
    local source=$cross/source/libzip
    fetch_source libzip
    cross_cmake "$source" "$source.build" -DCMAKE_BUILD_TYPE=MinSizeRel -DBUILD_{SHARED_LIBS,TOOLS,REGRESS,EXAMPLES,DOC}=OFF \
        -DENABLE_{COMMONCRYPTO,GNUTLS,MBEDTLS,OPENSSL,WINDOWS_CRYPTO,BZIP2,LZMA,ZSTD}=OFF \
        -DZLIB_INCLUDE_DIR="$prefix/include" -DZLIB_LIBRARY="$prefix/lib/libz.a"
    cp "$source.build/lib/libzip.a" "$prefix/lib"
    cp "$source/lib/zip.h" "$source.build/zipconf.h" "$prefix/include"
    printf 'Name: libzip\nDescription: for reading\nVersion: 1.7\nCflags: -DZIP_STATIC -I%s\nLibs: -L%s -lzip -lz\n' "$prefix"/{include,lib} \
        >"$prefix/lib/pkgconfig/libzip.pc"
}

build_libraries() {
    install_packages gcc libc6-dev cmake pkgconf ninja-build meson flex bison dpkg-dev debian-archive-keyring gettext-base \
        python3-packaging {gcc,g++}-mingw-w64-x86-64-win32 libz-mingw-w64-dev
    make_compilers
    cp /usr/$mingw/include/z{lib,conf}.h "$prefix/include"
    cp /usr/$mingw/lib/libz.a "$prefix/lib"
    local library
    for library in pcre2 glib png gif pcap zip; do
        once build_$library
    done
}
