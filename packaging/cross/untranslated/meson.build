# SPDX-License-Identifier: GPL-2.0-or-later
# GLib insists on a libintl.
project('untranslated', 'c', version : '1')
intl_dep = declare_dependency(include_directories : include_directories('.'))
meson.override_dependency('intl', intl_dep)
install_headers('libintl.h')
