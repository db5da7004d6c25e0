# SPDX-License-Identifier: GPL-2.0-or-later

# A new protocol's folder is picked up by itself.
file(GLOB_RECURSE protocol_sources CONFIGURE_DEPENDS core/*.c screen/*.c framing/*.c history/*.c protocols/*.c)
list(FILTER protocol_sources EXCLUDE REGEX "/screen/png[^/]*\\.c$")
add_library(protocols STATIC ${protocol_sources})
target_include_directories(protocols PUBLIC .)
target_link_libraries(protocols PUBLIC PkgConfig::GLIB)

if(PNG_FOUND)
  add_library(screen-png STATIC screen/png.c screen/png-live.c)
  target_link_libraries(screen-png PUBLIC protocols PNG::PNG ZLIB::ZLIB)
endif()

if(OLEDSHARK_PLUGIN)
  file(GLOB plugin_sources CONFIGURE_DEPENDS wireshark/*.c)
  add_library(oled MODULE ${plugin_sources})
  target_link_libraries(oled PRIVATE screen-png PkgConfig::WIRESHARK)
  # Laid out as Wireshark wants it, so WIRESHARK_PLUGIN_DIR=build/plugins runs it uninstalled.
  set_target_properties(oled PROPERTIES PREFIX ""
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/plugins/${WIRESHARK_SERIES}/epan)
endif()
