# SPDX-License-Identifier: GPL-2.0-or-later
# Removes what the last "cmake --install" of this build folder put in place.

if(NOT EXISTS "${MANIFEST}")
  message(FATAL_ERROR "Nothing was installed from this build folder.")
endif()
file(STRINGS "${MANIFEST}" paths ENCODING UTF-8)
foreach(path IN LISTS paths)
  set(path "$ENV{DESTDIR}${path}")
  message(STATUS "Removing: ${path}")
  file(REMOVE "${path}")
  if(EXISTS "${path}")
    message(SEND_ERROR "Cannot remove ${path}")
  endif()
  # Folders of our own go too, once they are empty.
  get_filename_component(folder "${path}" DIRECTORY)
  while(folder MATCHES "/(doc|profiles)/oledshark(/|$)")
    execute_process(COMMAND rmdir "${folder}" ERROR_QUIET)
    get_filename_component(folder "${folder}" DIRECTORY)
  endwhile()
endforeach()
