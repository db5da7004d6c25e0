# SPDX-License-Identifier: GPL-2.0-or-later

set(programs oledcap oledreplay oledimport)
if(OLEDSHARK_PICTURES)
  list(APPEND programs oledrender oledsim)
endif()

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME programs)
install(TARGETS ${programs})
if(TARGET oledshark-preload)
  install(TARGETS oledshark-preload DESTINATION ${OLEDSHARK_LIBDIR})
endif()
foreach(program IN LISTS programs)
  install(FILES man/${program}.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES completion.bash RENAME ${program}
    DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endforeach()
install(FILES ../README.md oledcap.service TYPE DOC)
install(FILES ../LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY ../docs TYPE DOC)
install(DIRECTORY ../samples TYPE DOC FILES_MATCHING REGEX "\\.(pcap|txt|md|py)$")

if(OLEDSHARK_PLUGIN)
  pkg_get_variable(WIRESHARK_PLUGIN_DIR wireshark plugindir)
  configure_file(install-plugin.cmake.in install-plugin.cmake @ONLY)
  install(SCRIPT ${CMAKE_CURRENT_BINARY_DIR}/install-plugin.cmake COMPONENT plugin)
endif()

add_custom_target(uninstall
  COMMAND ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
          -P ${CMAKE_CURRENT_SOURCE_DIR}/uninstall.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The oledshark maintainers")
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION electronics)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_NAME oledshark)
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_SUGGESTS "oledshark-plugin")
set(CPACK_DEBIAN_PROGRAMS_DESCRIPTION "The programs. They need no Wireshark.")
if(OLEDSHARK_PLUGIN)
  # A plugin loads only into the series of Wireshark that it was built for.
  string(REPLACE "." ";" series ${WIRESHARK_SERIES})
  list(GET series 0 major)
  list(GET series 1 minor)
  math(EXPR next "${minor} + 1")
  set(CPACK_DEBIAN_PLUGIN_PACKAGE_NAME oledshark-plugin)
  set(CPACK_DEBIAN_PLUGIN_PACKAGE_DEPENDS "oledshark (= ${PROJECT_VERSION}), \
wireshark-common (>= ${major}.${minor}), wireshark-common (<< ${major}.${next})")
  set(CPACK_DEBIAN_PLUGIN_PACKAGE_RECOMMENDS "tshark")
  set(CPACK_DEBIAN_PLUGIN_DESCRIPTION
    "The dissectors, capture interfaces and profile for Wireshark ${WIRESHARK_SERIES}.")
endif()
include(CPack)
