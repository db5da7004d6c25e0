# SPDX-License-Identifier: GPL-2.0-or-later

file(GLOB common_sources CONFIGURE_DEPENDS common/*.c)
add_library(common STATIC ${common_sources})
target_include_directories(common PUBLIC .)
target_compile_definitions(common PUBLIC _GNU_SOURCE _FILE_OFFSET_BITS=64
  PRIVATE OLEDSHARK_WIRESHARK_VERSION="${WIRESHARK_SERIES}")
target_link_libraries(common PUBLIC protocols PkgConfig::PCAP m)

# All of a program but main.c is a library, for the tests and the fuzzers.
function(add_program name)
  file(GLOB sources CONFIGURE_DEPENDS ${name}/*.c)
  list(FILTER sources EXCLUDE REGEX "/main\\.c$")
  add_library(${name}-parts STATIC ${sources})
  target_link_libraries(${name}-parts PUBLIC common ${ARGN})
  add_executable(${name} ${name}/main.c)
  target_link_libraries(${name} PRIVATE ${name}-parts)
endfunction()

add_program(oledimport)
