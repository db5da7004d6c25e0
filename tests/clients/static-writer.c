/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An application that loads no library, as a Go program does. It writes its second argument to the
 * port that its first names. */
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

int main(int argc, char **argv)
{
    int port = argc == 3 ? open(argv[1], O_WRONLY | O_NOCTTY) : -1;
    return port < 0 || write(port, argv[2], strlen(argv[2])) < 0;
}
