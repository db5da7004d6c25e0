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
add_program(oledcap Threads::Threads)
add_program(oledreplay)

if(OLEDSHARK_PICTURES)
  add_program(oledsim screen-png)
  add_program(oledrender screen-png GIF::GIF)

  # The report's page, as the bytes of an array.
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS oledrender/page.html)
  file(READ oledrender/page.html page HEX)
  string(REGEX REPLACE "(..)" "'\\\\x\\1'," page "${page}00")
  file(CONFIGURE OUTPUT generated/page.inc CONTENT "${page}\n")
  target_include_directories(oledrender-parts PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
endif()
