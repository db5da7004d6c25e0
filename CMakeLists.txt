# SPDX-License-Identifier: GPL-2.0-or-later
cmake_minimum_required(VERSION 3.18)
project(oledshark VERSION 1.0.0 LANGUAGES C
  DESCRIPTION "Analyse, record and replay the traffic of OLED displays")

option(OLEDSHARK_PLUGIN "Build the Wireshark plugin (needs Wireshark's headers and libpng)" ON)
option(OLEDSHARK_PICTURES "Build oledrender and oledsim (need libpng and giflib)" ON)
option(OLEDSHARK_TESTS "Build the test programs" ON)
option(OLEDSHARK_WERROR "Treat compiler warnings as errors" OFF)
option(OLEDSHARK_FUZZ "Build with ASan and UBSan, and build the fuzzers (needs clang)" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_compile_options(-Wall -Wextra -Wshadow -Wformat=2 -Wno-format-nonliteral -Wstrict-prototypes
  -Wmissing-prototypes -fstack-protector-strong -ffile-prefix-map=${PROJECT_SOURCE_DIR}=.
  $<$<BOOL:${OLEDSHARK_WERROR}>:-Werror>)
add_compile_definitions(OLEDSHARK_VERSION="${PROJECT_VERSION}")
if(WIN32)
  add_link_options(-static-libgcc -fstack-protector-strong -Wl,--dynamicbase,--nxcompat,--high-entropy-va)
else()
  add_link_options(-Wl,-z,relro,-z,now)
endif()
if(OLEDSHARK_FUZZ)
  # Tracing comparisons would halve the speed, mostly for UBSan's own. The seeds supply the opcodes.
  add_compile_options(-fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all
    -fno-sanitize-coverage=trace-cmp,stack-depth)
  add_link_options(-fsanitize=address,undefined)
elseif(NOT CMAKE_BUILD_TYPE STREQUAL Debug)
  # Walking a table crosses several small modules for every field, and drawing is plain loops.
  include(CheckIPOSupported)
  check_ipo_supported(RESULT CMAKE_INTERPROCEDURAL_OPTIMIZATION)
  add_compile_options(-O3)
endif()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(GLIB REQUIRED IMPORTED_TARGET glib-2.0>=2.70)
pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET libpcap)
pkg_check_modules(ZIP REQUIRED IMPORTED_TARGET libzip)
if(OLEDSHARK_PLUGIN OR OLEDSHARK_PICTURES)
  find_package(PNG REQUIRED)
endif()
if(OLEDSHARK_PICTURES)
  find_package(GIF 5 REQUIRED)
endif()
if(OLEDSHARK_PLUGIN)
  pkg_check_modules(WIRESHARK IMPORTED_TARGET wireshark>=4.0)
  if(NOT WIRESHARK_FOUND)
    message(FATAL_ERROR "The plugin needs Wireshark's headers (libwireshark-dev). "
      "To build only the programs, add -DOLEDSHARK_PLUGIN=OFF.")
  endif()
  string(REGEX MATCH "^[0-9]+\\.[0-9]+" WIRESHARK_SERIES ${WIRESHARK_VERSION})
endif()

include(GNUInstallDirs)
set(OLEDSHARK_LIBDIR lib/oledshark)
string(TOLOWER ${CMAKE_SYSTEM_NAME} OLEDSHARK_SYSTEM)

add_subdirectory(plugin)
add_subdirectory(capture)
if(NOT WIN32)
  add_subdirectory(packaging)
endif()
if(OLEDSHARK_TESTS AND NOT WIN32)
  add_subdirectory(tests)
endif()
