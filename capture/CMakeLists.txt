# SPDX-License-Identifier: GPL-2.0-or-later

# The prefix may be given as late as the install, so the programs find the library from their own place.
file(RELATIVE_PATH bin_to_lib /${CMAKE_INSTALL_BINDIR} /${OLEDSHARK_LIBDIR})

file(GLOB platform_sources CONFIGURE_DEPENDS platform/*.c platform/${OLEDSHARK_SYSTEM}/*.c)
add_library(platform STATIC ${platform_sources})
target_include_directories(platform PUBLIC .)
target_link_libraries(platform PUBLIC protocols PkgConfig::PCAP)
if(WIN32)
  target_compile_definitions(platform PRIVATE _WIN32_WINNT=0x0A00)
  target_link_libraries(platform PUBLIC ws2_32 setupapi cfgmgr32 bcrypt winmm)
else()
  target_compile_definitions(platform PUBLIC _GNU_SOURCE _FILE_OFFSET_BITS=64
    PRIVATE OLEDSHARK_WIRESHARK_VERSION="${WIRESHARK_SERIES}" OLEDSHARK_BIN_TO_LIB="${bin_to_lib}")
  target_link_libraries(platform PUBLIC Threads::Threads)
endif()

file(GLOB common_sources CONFIGURE_DEPENDS common/*.c)
add_library(common STATIC ${common_sources})
target_link_libraries(common PUBLIC platform m)

# Loaded into other people's programs, so it is never built with the sanitizers.
if(NOT OLEDSHARK_FUZZ AND NOT WIN32)
  file(GLOB preload_sources CONFIGURE_DEPENDS platform/linux/preload/*.c)
  add_library(oledshark-preload MODULE ${preload_sources})
  target_include_directories(oledshark-preload PRIVATE .)
  target_compile_definitions(oledshark-preload PRIVATE _GNU_SOURCE _FILE_OFFSET_BITS=64)
  target_link_libraries(oledshark-preload PRIVATE ${CMAKE_DL_LIBS})
  set_target_properties(oledshark-preload PROPERTIES PREFIX ""
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} INTERPROCEDURAL_OPTIMIZATION OFF)
  add_dependencies(common oledshark-preload)
endif()

# All of a program but main.c is a library, for the tests and the fuzzers.
function(add_program name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.c)
  list(FILTER sources EXCLUDE REGEX "/main\\.c$")
  add_library(${name}-parts STATIC ${sources})
  target_link_libraries(${name}-parts PUBLIC common ${ARGN})
  add_executable(${name} ${name}/main.c)
  target_link_libraries(${name} PRIVATE ${name}-parts)
endfunction()

add_program(oledimport PkgConfig::ZIP)
add_program(oledcap)
add_program(oledreplay oledimport-parts)

if(OLEDSHARK_PICTURES)
  add_program(oledsim screen-png)
  add_program(oledrender oledimport-parts screen-png GIF::GIF)

  # The report's page, with its scripts in it, as the bytes of an array.
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS
    oledrender/page.html oledrender/page-film.js oledrender/page-screens.js oledrender/page.js)
  file(READ oledrender/page.html page)
  file(READ oledrender/page-film.js film)
  file(READ oledrender/page-screens.js screens)
  file(READ oledrender/page.js script)
  string(REPLACE "@SCRIPT@" "${film}${screens}${script}" page "${page}")
  string(HEX "${page}" page)
  string(REGEX REPLACE "(..)" "'\\\\x\\1'," page "${page}00")
  file(CONFIGURE OUTPUT generated/page.inc CONTENT "${page}\n")
  target_include_directories(oledrender-parts PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
endif()
