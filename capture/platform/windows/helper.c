/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "platform/windows/win32.h"

#include <string.h>

#define TICK_MS 20

static char *program_in(const char *folder, const char *below, const char *file)
{
    g_autofree char *path =
        folder && g_path_is_absolute(folder) ? g_build_filename(folder, below, file, NULL) : NULL;
    return path && g_file_test(path, G_FILE_TEST_IS_REGULAR) ? g_steal_pointer(&path) : NULL;
}

/* Its installer does not put it on the PATH. The current folder is never searched, since it may
 * have come with a capture. */
static char *find_program(const char *name)
{
    g_autofree char *file = g_strconcat(name, ".exe", NULL);
    g_auto(GStrv) folders = g_strsplit(g_getenv("PATH") ? g_getenv("PATH") : "", ";", -1);
    char *path = NULL;
    for (char **folder = folders; *folder && !path; folder++)
        path = program_in(*folder, "", file);
    g_autofree char *wireshark = oled_registry_text(
        HKEY_LOCAL_MACHINE,
        L"SOFTWARE\\Microsoft\\Windows\\CurrentVersion\\App Paths\\Wireshark.exe", L"Path");
    path = path ? path : program_in(wireshark, "", file);
    return path ? path : program_in(g_getenv("ProgramFiles"), "Wireshark", file);
}

/* Backslashes are doubled only where a quotation mark follows them. */
static void append_word(GString *line, const char *word)
{
    g_string_append(line, line->len ? " \"" : "\"");
    for (const char *at = word; *at; at++) {
        char next = at[strspn(at, "\\")];
        if (next == '"' || !next)
            g_string_append_c(line, '\\');
        g_string_append_c(line, *at);
    }
    g_string_append_c(line, '"');
}

static HANDLE inheritable(int fd)
{
    HANDLE copy = NULL;
    DuplicateHandle(GetCurrentProcess(), oled_handle_of(fd), GetCurrentProcess(), &copy, 0, TRUE,
                    DUPLICATE_SAME_ACCESS);
    return copy;
}

static void await(OledHelper *helper, HANDLE process)
{
    while (WaitForSingleObject(process, helper->tick ? TICK_MS : INFINITE) == WAIT_TIMEOUT &&
           helper->tick)
        helper->tick(helper->input);
    DWORD status = OLED_EXIT_ERROR;
    GetExitCodeProcess(process, &status);
    helper->status = (int)status;
    helper->fate = helper->status < -1 ? "it crashed, or lacks a DLL" : NULL;
}

bool oled_helper_run(OledHelper *helper)
{
    g_autofree char *path = find_program(helper->words[0]);
    if (!path)
        return false;
    g_autoptr(GString) line = g_string_new(NULL);
    append_word(line, path);
    for (const char *const *word = helper->words + 1; *word; word++)
        append_word(line, *word);
    g_autofree char *folder = g_path_get_dirname(path);
    g_autofree wchar_t *program = oled_wide(path);
    g_autofree wchar_t *command = oled_wide(line->str);
    g_autofree wchar_t *place = oled_wide(folder);
    STARTUPINFOW start = {
        sizeof start, .dwFlags = STARTF_USESTDHANDLES, .hStdInput = inheritable(helper->input),
        .hStdOutput = inheritable(helper->output), .hStdError = inheritable(helper->log)};
    PROCESS_INFORMATION child;
    bool started =
        CreateProcessW(program, command, NULL, NULL, TRUE, 0, NULL, place, &start, &child);
    CloseHandle(start.hStdInput);
    CloseHandle(start.hStdOutput);
    CloseHandle(start.hStdError);
    if (started) {
        await(helper, child.hProcess);
        CloseHandle(child.hThread);
        CloseHandle(child.hProcess);
    }
    return started;
}
