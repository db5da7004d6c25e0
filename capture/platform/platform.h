/* SPDX-License-Identifier: GPL-2.0-or-later */
/* All that the programs ask of the operating system. linux/ and windows/ each provide it.
 *
 * A descriptor is a file, a port, a socket, a wakeup or the stop signals. Paths are UTF-8 on
 * Windows. What fails without a GError sets errno. */
#pragma once

#include "core/transaction.h"
#include "platform/asks.h"
#include "screen/area.h"

#include <stdio.h>

/* ---- The program ---- */

enum { OLED_EXIT_OK = 0, OLED_EXIT_DIFFERENT = 1, OLED_EXIT_ERROR = 2 };

/* Prints "PROGRAM: ..." on standard error, with any control codes made harmless. */
void oled_say(const char *format, ...) G_GNUC_PRINTF(1, 2);
/* The same, and exits with OLED_EXIT_ERROR. */
G_NORETURN void oled_die(const char *format, ...) G_GNUC_PRINTF(1, 2);
/* Writes to standard error, or hands the text to the function that was last given for that. */
void oled_put_error(const char *text);
void oled_divert_errors(void (*put)(const char *text));
/* Sets *error and returns false. */
bool oled_fail(GError **error, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Makes the standard streams binary, and a broken pipe or a lack of memory an error like any other.
 * Returns a copy of the arguments. */
char **oled_start_program(char **argv);
/* For that. `trap` is the signal that GLib raises on a fatal error. */
void oled_report_lack_of_memory(int trap);
/* Expands wildcards, where the shell has not. */
char **oled_expand_names(char **names);
/* Exits without waiting for any output. */
G_NORETURN void oled_abandon(void);
bool oled_random(void *data, size_t len);
/* What a port's name looks like here. */
extern const char oled_example_port[];
/* Whether Wireshark's Stop ends an extcap at once, with no signal that it could act on. */
extern const bool oled_extcap_is_killed;

/* ---- Time and waiting ---- */

int64_t oled_wall_time(void);
int64_t oled_now(void); /* on GLib's monotonic clock */
/* Has this thread's waits end as punctually as can be. */
void oled_sharpen_timers(void);

enum { OLED_READABLE = 1, OLED_WRITABLE = 4, OLED_BROKEN = 8 | 16 /* needs no asking */ };

typedef struct {
    int fd; /* -1 for none */
    short events, revents;
} OledWait;

/* Waits until some are ready, or until a time of oled_now(). Returns how many are; an interruption
 * counts as none. */
int oled_poll_until(OledWait *fds, size_t count, int64_t deadline);

/* From now on Ctrl-C and its like only make this descriptor readable. Call it before starting
 * threads. */
int oled_stop_signals(void);
/* Takes one such signal. False if there is none. */
bool oled_take_signal(int fd);

/* A descriptor by which one thread wakes another: it is readable from a send until it is cleared.
 */
int oled_wakeup_new(void);
void oled_wakeup_send(int wakeup);
void oled_wakeup_clear(int wakeup);

/* ---- Descriptors and files ---- */

enum { OLED_STDIN, OLED_STDOUT, OLED_STDERR };

/* Ports and sockets never block, and fail with EAGAIN instead. */
gssize oled_read(int fd, void *data, size_t len);
gssize oled_write(int fd, const void *data, size_t len);
bool oled_close(int fd);
/* Whether the errno of a write to `fd` through stdio says that the reader has gone. */
bool oled_is_broken_pipe(int fd, int cause);

typedef enum { OLED_FILE, OLED_FOLDER, OLED_DISK, OLED_PIPE, OLED_DEVICE, OLED_LINK } OledFileKind;

typedef struct {
    OledFileKind kind;
    uint64_t volume, number; /* the same only for the same file */
    int64_t size;
    int64_t changed;
} OledFileInfo;

bool oled_look_at(const char *path, bool follow_link, OledFileInfo *info);
bool oled_look_at_open(int fd, OledFileInfo *info);
bool oled_may_write_in(const char *folder);

typedef enum {
    OLED_TO_READ,
    OLED_TO_CREATE, /* a file that is not there yet */
    OLED_TO_OVERWRITE,
    OLED_TO_FEED, /* a device, or a pipe once it has a reader; a stop signal ends that wait */
} OledOpening;

int oled_open(const char *path, OledOpening opening);
int oled_duplicate(int fd);
/* The end to read, and the end to write. Both block. */
bool oled_pipe(int ends[2]);
int64_t oled_seek(int fd, int64_t offset, int whence);
/* Reads from the start. It may move the position. */
gssize oled_read_start(int fd, void *data, size_t len);
bool oled_truncate(int fd, int64_t size);
/* Takes over the descriptor. */
FILE *oled_stream(int fd, const char *mode);
/* A temporary file that is gone once it is closed. */
int oled_scratch_file(GError **error);
/* In the place of any file that is there, at once. */
bool oled_rename(const char *from, const char *to);
void oled_allow_many_files(void);

bool oled_is_terminal(int fd);
/* In columns and rows; INT_MAX for each if it is no terminal. */
OledPoint oled_terminal_size(int fd);

/* From now on, keys come without Enter and are not echoed. False if no person is at a terminal. */
bool oled_keys_start(void);
/* The next key that has been pressed, or -1. It never waits. */
int oled_keys_take(void);

/* ---- libpcap, which has other calls on each system ---- */

struct pcap;
struct pcap_dumper;

/* These take over the descriptor. Times are read in nanoseconds. */
struct pcap *oled_pcap_read(int fd, char *buffer, size_t size, char *problem);
struct pcap_dumper *oled_pcap_write(struct pcap *kind, int fd, char *buffer, size_t size);
int oled_pcap_written_fd(struct pcap_dumper *dumper);
/* Forgets what a failed write has left in the buffer. */
void oled_pcap_discard(struct pcap_dumper *dumper);

/* Reads what a function gives, up to its first 0. That may be called on another thread, for which
 * oled_pcap_end_pull() waits; call that even for NULL. There is one at a time. */
typedef gssize (*OledPull)(void *user, char *buffer, size_t size);
struct pcap *oled_pcap_pull(OledPull pull, void *user, char *problem);
void oled_pcap_end_pull(struct pcap *pcap);

/* Fails, and names an alternative, where interfaces cannot be recorded. */
bool oled_can_record_interfaces(GError **error);
/* What to wait on. *unsure is set while the interface must be looked at even without that. */
int oled_interface_fd(struct pcap *pcap, bool *unsure);

/* ---- TCP ---- */

/* A stop signal ends the wait. */
int oled_tcp_connect(const char *host, uint16_t port, int signals, GError **error);
/* *port becomes the one that was bound. */
int oled_tcp_listen(const char *host, uint16_t *port, GError **error);
int oled_tcp_accept(int listener);
void oled_tcp_end_writing(int fd);

/* ---- Other programs ---- */

/* tshark. It reads untrusted files, so it is never run as root. */
typedef struct {
    const char *const *words;
    int input, output, log;
    void (*tick)(int input); /* optional: called again and again while it runs */

    int status;       /* 0 if it succeeded */
    const char *fate; /* what killed it, or NULL */
} OledHelper;

/* False if it is not installed. */
bool oled_helper_run(OledHelper *helper);

/* ---- The user behind sudo ---- */

/* Whether we are root by way of another user's sudo. */
bool oled_under_sudo(void);
/* Under sudo, makes an open file that user's. */
void oled_give_to_user(int fd);
/* Under sudo, whether that user may make files in a folder. */
bool oled_user_can_write(const char *folder);
/* Under sudo, becomes that user for good. CAP_NET_RAW alone stays within reach. Call it before
 * starting threads. */
void oled_become_user(void);
/* Takes up CAP_NET_RAW after that, or puts it down again. */
void oled_use_net_raw(bool on);

/* ---- Serial ports ---- */

typedef enum { OLED_LEAVE, OLED_OFF, OLED_ON } OledSwitch;
typedef enum { OLED_RS485_NONE, OLED_RS485_KERNEL, OLED_RS485_RTS } OledRs485;

typedef struct {
    OledLine line;
    bool listen_only;  /* open it read-only, so that nothing can be sent */
    bool mark_errors;  /* see oled_tty_make_raw() */
    bool no_lock_file; /* an application that we run may make its own */
    OledSwitch dtr, rts;
    OledRs485 rs485;
    int64_t settle; /* how long to wait after opening */
} OledPortSettings;

typedef struct OledPort OledPort;

/* More than a USB adapter holds that its driver counts as sent, and the time for a byte to get
 * there. */
#define OLED_CHIP_BUFFER 1024
#define OLED_USB_DELAY (2 * OLED_MS)
#define OLED_PORT_STALL (10 * OLED_SECOND) /* how long a port may send nothing of what it holds */

/* Whether a UART could not be sure to read the one at the other. */
static inline bool oled_rate_is_far(uint32_t rate, uint32_t wanted)
{
    return ABS((int64_t)rate - wanted) * 50 > wanted;
}

/* Opens, locks and sets up a port. One that is in use is refused, and not touched. */
OledPort *oled_port_open(const char *path, const OledPortSettings *settings, GError **error);
/* Lets the last bytes out, and puts back the settings that it found. exit() does so too. */
void oled_port_close(OledPort *port);
/* A non-blocking descriptor, to poll and to read. */
int oled_port_fd(const OledPort *port);

/* Drains first. Fails, and keeps the old line, if the port refuses the rate or the format. */
bool oled_port_set_line(OledPort *port, OledLine line, GError **error);
void oled_port_set_flow_control(OledPort *port, bool on);
/* As write(). With OLED_RS485_RTS it raises RTS first; oled_port_end_write() lowers it. */
ssize_t oled_port_write(OledPort *port, const uint8_t *data, size_t len);
void oled_port_end_write(OledPort *port);
/* Waits until all that was written has left the chip. */
void oled_port_drain(OledPort *port);
/* 0 if draining would be quick; else the time of oled_now() at which to ask again. */
int64_t oled_port_busy_until(OledPort *port);
void oled_port_discard_input(OledPort *port);
void oled_port_set_break(OledPort *port, bool on);

/* What the driver has counted so far. */
typedef struct {
    unsigned framing, parity, breaks, overruns;
    unsigned cts, dcd, dsr, ri; /* changes */
} OledPortCounts;

/* Whether the input has marks. A pty is spared them: marking slows the kernel's input. */
bool oled_port_marks_errors(const OledPort *port);
/* These fail on ports without the feature. Lines are OLED_CTS and its fellows. */
bool oled_port_counts(const OledPort *port, OledPortCounts *counts);
bool oled_port_modem_lines(const OledPort *port, uint8_t *lines);
bool oled_port_switch_lines(OledPort *port, uint8_t raise, uint8_t lower);

/* Wakes a wait when a port's modem lines change. It may be NULL. */
typedef struct OledModemWatch OledModemWatch;

OledModemWatch *oled_modem_watch_new(const OledPort *port);
void oled_modem_watch_free(OledModemWatch *watch);
/* Readable after a change, until oled_modem_watch_clear(). */
int oled_modem_watch_fd(const OledModemWatch *watch);
void oled_modem_watch_clear(OledModemWatch *watch);

/* A descriptor that is readable once another program has opened the port; -1 where none can. */
int oled_port_watch_opens(OledPort *port);
/* Takes that news. Returns who opened it, or NULL if nobody did. The caller frees it. */
char *oled_port_take_opens(OledPort *port);

/* Fails if another program has claimed the port by a lock file. */
bool oled_port_is_unlocked(const char *path, GError **error);

/* ---- The hardware behind them ---- */

typedef struct {
    char *name;        /* ttyUSB0 */
    char *path;        /* /dev/ttyUSB0 */
    char *driver;      /* NULL if there is no hardware, as for a USB gadget's port */
    char *description; /* for a person */
    /* NULL unless it is on USB. */
    char *identity; /* all that it says of itself: ids, serial number, which of its ports */
    char *socket;   /* where it is plugged in */
    bool numbered;  /* it has a serial number, and not one that whole batches share */
} OledAdapter;

/* The ports present that have hardware, by name. The array frees them. */
GPtrArray *oled_adapter_list(void);
/* NULL if the system does not know the port, as for a pty. */
OledAdapter *oled_adapter_at(const char *path);
void oled_adapter_free(OledAdapter *adapter);

/* Whether a USB serial number is not one that whole batches share. */
bool oled_is_own_number(const char *serial);
/* Whether another port is present that says the same of itself. */
bool oled_adapter_has_twin(const OledAdapter *adapter, const GPtrArray *present);
/* The link that best survives replugging, or NULL. */
char *oled_adapter_link(const char *path);
/* Whether a port of that name is there. */
bool oled_port_exists(const char *path);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(OledAdapter, oled_adapter_free)

/* ---- I2C ---- */

typedef enum { OLED_NO_BUS, OLED_I2C_BUS, OLED_SPI_BUS } OledBusKind;

/* Goes by the name and the kind of node, and opens nothing. `path` may be NULL. */
OledBusKind oled_bus_kind(const char *path);
/* The same by the name alone. */
OledBusKind oled_bus_named(const char *path);

typedef struct OledI2c OledI2c;

OledI2c *oled_i2c_open(const char *path, GError **error);
void oled_i2c_close(OledI2c *i2c);
/* Fails if a kernel driver holds the address. It sends nothing. */
bool oled_i2c_select(OledI2c *i2c, uint8_t address, GError **error);
/* The most bytes in one write. It drops when the adapter has refused a write as too long. */
uint32_t oled_i2c_longest(const OledI2c *i2c);
/* To the selected address. Returns 0, or an errno. */
int oled_i2c_write(OledI2c *i2c, const uint8_t *data, uint32_t len);
/* Whether that errno means that the device did not acknowledge. */
bool oled_i2c_is_nack(int cause);

/* Sees the transactions of a command that we run. A recorded bus is used by the command itself,
 * which tells us afterwards. For a simulated bus, the command waits for our answer. */
typedef struct OledI2cTap OledI2cTap;

typedef struct {
    OledTransaction transaction; /* lasts until the next; a simulated read has zeros */
    int64_t time;
    int error; /* an errno that is no NACK, or 0 */
} OledI2cCall;

OledI2cTap *oled_i2c_tap_new(const char *bus, bool simulated, GError **error);
/* Frees it, and warns of what could not be seen. Returns whether there was no such thing.
 * `program` is NULL if it never ran. */
bool oled_i2c_tap_finish(OledI2cTap *tap, const char *program);
#define OLED_TAP_POLLFDS 3
/* Returns the time of oled_now() by which to call oled_i2c_tap_next(), even if none is ready. */
int64_t oled_i2c_tap_pollfds(OledI2cTap *tap, OledWait *fds);
/* False if there is none just now. */
bool oled_i2c_tap_next(OledI2cTap *tap, OledI2cCall *call);
/* For each call on a simulated bus: the transaction as it turned out. */
void oled_i2c_tap_answer(OledI2cTap *tap, const OledTransaction *transaction);

/* ---- Ptys ---- */

/* One that an application opens in place of a serial port. It outlasts the application, and like a
 * real port it drops what comes while nobody has it open. Where there are none, oled_pty_new()
 * fails and names an alternative. */
typedef struct OledPty OledPty;
extern const bool oled_has_ptys;

/* What the application has done since the last look. */
typedef struct {
    const uint8_t *data; /* lasts until the next look */
    size_t len;
    bool changed;    /* oled_pty_line() is new */
    bool line_first; /* and was set before these bytes were written */
} OledPtyInput;

OledPty *oled_pty_new(OledLine line, GError **error);
/* A stale link is replaced; a live one only with `force`; anything else never. */
bool oled_pty_link(OledPty *pty, const char *link, bool force, GError **error);
/* Removes the link. */
void oled_pty_free(OledPty *pty);
const char *oled_pty_path(const OledPty *pty);

/* The first is ready when there may be something to read, and the second when there is room. */
#define OLED_PTY_POLLFDS 2
void oled_pty_pollfds(const OledPty *pty, short events, OledWait *fds);
OledPtyInput oled_pty_read(OledPty *pty);
/* Whether that left bytes unread. */
bool oled_pty_has_more(const OledPty *pty);
/* Returns how many bytes were taken: all, if nobody is there. */
size_t oled_pty_write(OledPty *pty, const uint8_t *data, size_t len);

bool oled_pty_is_open(const OledPty *pty);
bool oled_pty_was_opened(OledPty *pty);
/* The settings, as of the last read. */
OledLine oled_pty_line(const OledPty *pty);
/* Supplies what a pty does not keep: the character size and parity of `format` and, unless it is
 * 0, the rate that 38400 stands for. The next read reports the change. */
void oled_pty_supply(OledPty *pty, OledLine format, uint32_t custom_baud);

/* "-- COMMAND": runs an application with our pty in place of its port. A library preloaded into it
 * hands us what a pty cannot carry: parity, modem lines, breaks and drains. */
typedef struct OledCommand OledCommand;

/* A call in which the application waits for oled_command_answer(). */
typedef struct {
    OledAsk ask;
    uint8_t raise, lower; /* of OLED_DTR and OLED_RTS */
    bool on;              /* the break; or, for OLED_ASK_FORMAT, hardware flow control */
    int caller;           /* a socket, for the owner to close */
} OledCall;

typedef struct {
    char **words;
    OledPty *pty;          /* optional */
    const char *port;      /* the name that the application opens; it is never touched */
    const char *link;      /* optional: a name to make for the pty, for as long as we run */
    bool force;            /* as for oled_pty_link() */
    bool mute_stdout;      /* its output goes to standard error */
    const OledI2cTap *tap; /* optional, in place of the pty */
} OledCommandSetup;

/* Needs oled_stop_signals() before it. */
OledCommand *oled_command_start(const OledCommandSetup *setup, GError **error);
/* Frees the pty, and waits for the command to end. Returns the status to exit with. */
int oled_command_finish(OledCommand *command, int signals);

#define OLED_COMMAND_POLLFDS 2
void oled_command_pollfds(const OledCommand *command, OledWait *fds);
/* Handles what poll() found. True if there is a call for the owner, who must first read the pty.
 * Questions about the hardware go to `port_fd`, which may be -1. */
bool oled_command_serve(OledCommand *command, const OledWait *fds, int port_fd, OledCall *call);
void oled_command_answer(const OledCommand *command, const OledCall *call);

/* Hands the stop signals that have come to the command. */
void oled_command_pass_signals(OledCommand *command, int signals);
bool oled_command_ended(const OledCommand *command);
