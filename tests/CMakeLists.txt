# SPDX-License-Identifier: GPL-2.0-or-later
# The table tests, the fuzzers, and the helpers of the tests and benchmarks that are in Python.

# Without OLEDSHARK_FUZZ the fuzzers are still compiled, so that they stay in step with the code.
foreach(fuzzer framing model importer record bus)
  if(OLEDSHARK_FUZZ)
    add_executable(fuzz-${fuzzer} fuzz/${fuzzer}.c)
    target_link_options(fuzz-${fuzzer} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(fuzz-${fuzzer} OBJECT fuzz/${fuzzer}.c)
  endif()
  target_link_libraries(fuzz-${fuzzer} PRIVATE oledimport-parts oledcap-parts)
endforeach()

if(NOT OLEDSHARK_FUZZ)
  add_library(mock-uart MODULE mock-uart.c)
  set_target_properties(mock-uart PROPERTIES PREFIX "")
  add_executable(static-writer clients/static-writer.c)
  target_link_options(static-writer PRIVATE -static)
  add_executable(i2c-host clients/i2c-host.c)
  add_executable(static-i2c-host clients/i2c-host.c)
  target_link_options(static-i2c-host PRIVATE -static)
  add_executable(bench-line bench/line.c)
  target_link_libraries(bench-line PRIVATE common)
  add_executable(bench-messages bench/messages.c)
  target_link_libraries(bench-messages PRIVATE oledimport-parts)
endif()

if(OLEDSHARK_PICTURES)
  add_executable(bench-seek bench/seek.c)
  target_link_libraries(bench-seek PRIVATE oledrender-parts)
endif()

file(GLOB unit_sources CONFIGURE_DEPENDS unit/*.c)
if(NOT OLEDSHARK_FUZZ)
  add_executable(unit-tests ${unit_sources})
  target_link_libraries(unit-tests PRIVATE oledimport-parts)
endif()
