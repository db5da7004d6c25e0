/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/windows/win32.h"

#include <bcrypt.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

const char oled_example_port[] = "COM3";
const bool oled_extcap_is_killed = true;

static UINT code_page;

wchar_t *oled_wide(const char *text)
{
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    return g_utf8_to_utf16(valid, -1, NULL, NULL, NULL);
}

char *oled_narrow(const wchar_t *text)
{
    int size = WideCharToMultiByte(CP_UTF8, 0, text, -1, NULL, 0, NULL, NULL);
    char *narrow = g_malloc0((size_t)size + 1);
    WideCharToMultiByte(CP_UTF8, 0, text, -1, narrow, size, NULL, NULL);
    return narrow;
}

char *oled_registry_text(HKEY key, const wchar_t *subkey, const wchar_t *name)
{
    wchar_t text[1024];
    DWORD size = sizeof text;
    return RegGetValueW(key, subkey, name, RRF_RT_REG_SZ, NULL, text, &size) == ERROR_SUCCESS
               ? oled_narrow(text)
               : NULL;
}

int oled_win32_failure(DWORD code)
{
    // clang-format off
    static const struct { DWORD code; int cause; } causes[] = {
        {ERROR_FILE_NOT_FOUND, ENOENT},    {ERROR_PATH_NOT_FOUND, ENOENT}, {ERROR_INVALID_NAME, ENOENT},
        {ERROR_ACCESS_DENIED, EACCES},     {ERROR_WRITE_PROTECT, EROFS},   {ERROR_SHARING_VIOLATION, EBUSY},
        {ERROR_FILE_EXISTS, EEXIST},       {ERROR_ALREADY_EXISTS, EEXIST}, {ERROR_DISK_FULL, ENOSPC},
        {ERROR_BROKEN_PIPE, EPIPE},        {ERROR_NO_DATA, EPIPE},         {ERROR_PIPE_NOT_CONNECTED, EPIPE},
        {ERROR_NOT_ENOUGH_MEMORY, ENOMEM}, {WSAEWOULDBLOCK, EAGAIN},       {WSAESHUTDOWN, EPIPE},
        {WSAECONNRESET, EPIPE},            {WSAECONNABORTED, EPIPE},
    };
    // clang-format on
    errno = EIO;
    for (size_t i = 0; i < G_N_ELEMENTS(causes); i++)
        if (causes[i].code == code)
            errno = causes[i].cause;
    return -1;
}

/* A bad descriptor is then an error, as elsewhere, and not the end of the program. */
static void on_bad_parameter(const wchar_t *expression, const wchar_t *function,
                             const wchar_t *file, unsigned line, uintptr_t reserved)
{
    (void)expression, (void)function, (void)file, (void)line, (void)reserved;
}

static void restore_console(void)
{
    fflush(stdout);
    SetConsoleOutputCP(code_page);
}

static void set_up_console(void)
{
    for (int fd = OLED_STDIN; fd <= OLED_STDERR; fd++) {
        DWORD mode;
        _setmode(fd, _O_BINARY);
        if (fd != OLED_STDIN && GetConsoleMode(oled_handle_of(fd), &mode))
            SetConsoleMode(oled_handle_of(fd),
                           mode | ENABLE_PROCESSED_OUTPUT | ENABLE_VIRTUAL_TERMINAL_PROCESSING);
    }
    setvbuf(stderr, NULL, _IONBF, 0); /* it is not by itself, unless it is the console */
    code_page = GetConsoleOutputCP();
    if (code_page && SetConsoleOutputCP(CP_UTF8))
        atexit(restore_console);
}

/* main() gets them in the ANSI code page, which cannot hold every name. */
char **oled_start_program(char **argv)
{
    (void)argv;
    _set_invalid_parameter_handler(on_bad_parameter);
    oled_report_lack_of_memory(SIGABRT);
    set_up_console();
    return g_win32_get_command_line();
}

static int by_name(const void *one, const void *other)
{
    return strcmp(*(char *const *)one, *(char *const *)other);
}

static void expand(const char *pattern, GPtrArray *names)
{
    g_autoptr(GPtrArray) found = g_ptr_array_new();
    g_autofree wchar_t *wide = oled_wide(pattern);
    size_t folder = strlen(pattern);
    while (folder && !strchr("/\\:", pattern[folder - 1]))
        folder--;
    WIN32_FIND_DATAW entry;
    HANDLE search =
        strpbrk(pattern + folder, "*?") ? FindFirstFileW(wide, &entry) : INVALID_HANDLE_VALUE;
    for (bool more = search != INVALID_HANDLE_VALUE; more; more = FindNextFileW(search, &entry)) {
        g_autofree char *name = oled_narrow(entry.cFileName);
        if (!(entry.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY))
            g_ptr_array_add(found, g_strdup_printf("%.*s%s", (int)folder, pattern, name));
    }
    if (search != INVALID_HANDLE_VALUE)
        FindClose(search);
    if (!found->len)
        g_ptr_array_add(found, g_strdup(pattern));
    g_ptr_array_sort(found, by_name);
    g_ptr_array_extend(names, found, NULL, NULL);
}

char **oled_expand_names(char **names)
{
    GPtrArray *all = g_ptr_array_new();
    for (; *names; names++)
        expand(*names, all);
    g_ptr_array_add(all, NULL);
    return (char **)g_ptr_array_free(all, FALSE);
}

bool oled_random(void *data, size_t len)
{
    return BCryptGenRandom(NULL, data, (ULONG)len, BCRYPT_USE_SYSTEM_PREFERRED_RNG) == 0;
}
