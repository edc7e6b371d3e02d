/* led2mqtt-sim: LED hardware for those who have none. */
#include <errno.h>
#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "devicemap.h"
#include "led2mqtt/util/alloc.h"
#include "led2mqtt/util/array.h"
#include "lines.h"
#include "view.h"

enum { GO_ON = -1, EXIT_USAGE = 2 };

static const char usage[] =
    "Usage: led2mqtt-sim [OPTION]... [[NAME=]TYPE[,KEY=VALUE]...]...\n"
    "Simulates LED hardware on ptys or TCP; with no device given, one of each type.\n"
    "In a terminal it shows the devices live. Otherwise it answers line commands in JSON.\n"
    "\n"
    "  --dir DIR          put the links to the ptys in DIR (default: a temporary folder)\n"
    "  --device-map FILE  write a device map for led2mqtt once the devices are ready\n"
    "  --notes FILE       show the lines of FILE under the live view\n"
    "  --lines            take line commands even in a terminal\n"
    "  --unpaced          let bytes take no time\n"
    "  --help, --version\n"
    "\n"
    "Types and their keys:\n"
    "  (all)      tcp=[HOST:]PORT  baud=N\n"
    "  m5chain    modules=rgb+mono@UID+key+0x0042  timing=lenient|strict\n"
    "  olami      acks=asked|never  ack_on=answered|silent  clockwise=raises|lowers\n"
    "  hikvision  sets=bare|header|silent  names=WIDTH  encoding=utf8|gbk  sources=0xMASK\n"
    "             asleep=answers|silent  unsupported=46+A1  ignored=46+A1\n"
    "  novastar   model=0xID  cards=N  unsupported=REG+REG  ignored=REG+REG\n"
    "\n"
    "Line commands:\n"
    "  (all)      state NAME, frames NAME, set NAME KEY VALUE, silence NAME on|off,\n"
    "             drop NAME N, corrupt NAME N, refuse NAME N|on|off, noise NAME HEX,\n"
    "             power NAME off|on|cycle, disconnect NAME, connect NAME, quit\n"
    "  m5chain    plug|swap NAME POSITION TYPE[@UID], unplug|remove NAME POSITION,\n"
    "             reset NAME POSITION [quiet], input NAME POSITION WHAT [VALUES]\n"
    "  olami      press NAME A|B|C|D [before-reply]\n"
    "\n"
    "Example: led2mqtt-sim desk=m5chain,modules=rgb+rgb wall=novastar,tcp=5200\n";

struct simulator {
    const char *dir, *device_map, *notes;
    bool lines, unpaced;
    struct device *devices;
    char *folder;
    bool made_folder;
};

static int complain(int status)
{
    fprintf(stderr, "led2mqtt-sim: %s\n", failure());
    if (status == EXIT_USAGE)
        fputs("Try 'led2mqtt-sim --help'.\n", stderr);
    return status;
}

static bool add_device(struct simulator *sim, const char *description)
{
    struct device *device = device_new(description);
    if (!device)
        return false;
    bool taken = device_find(sim->devices, device->name);
    struct device **end = &sim->devices;
    while (*end)
        end = &(*end)->next;
    *end = device;
    return !taken || fail("two devices are called '%s'; name them with NAME=TYPE", device->name);
}

static int read_arguments(struct simulator *sim, int argc, char **argv)
{
    static const struct option options[] = {
        {"dir", required_argument, NULL, 'd'},   {"device-map", required_argument, NULL, 'm'},
        {"notes", required_argument, NULL, 'n'}, {"lines", no_argument, NULL, 'l'},
        {"unpaced", no_argument, NULL, 'u'},     {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},     {0},
    };
    for (int option; (option = getopt_long(argc, argv, "h", options, NULL)) != -1;) {
        switch (option) {
        case 'd':
            sim->dir = optarg;
            break;
        case 'm':
            sim->device_map = optarg;
            break;
        case 'n':
            sim->notes = optarg;
            break;
        case 'l':
            sim->lines = true;
            break;
        case 'u':
            sim->unpaced = true;
            break;
        case 'h':
            fputs(usage, stdout);
            return EXIT_SUCCESS;
        case 'V':
            puts("led2mqtt-sim " PACKAGE_VERSION);
            return EXIT_SUCCESS;
        default: /* getopt has given the cause */
            fputs("Try 'led2mqtt-sim --help'.\n", stderr);
            return EXIT_USAGE;
        }
    }
    for (int i = optind; i < argc; i++)
        if (!add_device(sim, argv[i]))
            return complain(EXIT_USAGE);
    for (const struct model *const *model = models; optind == argc && *model; model++)
        add_device(sim, (*model)->type);
    return GO_ON;
}

/* The path is made absolute because the bridge may run elsewhere. */
static bool make_folder(struct simulator *sim)
{
    const char *temporary = getenv("TMPDIR");
    char *path = sim->dir ? xstrdup(sim->dir)
                          : xformat("%s/led-XXXXXX", temporary && *temporary ? temporary : "/tmp");
    sim->made_folder = sim->dir ? mkdir(path, 0777) == 0 : mkdtemp(path) != NULL;
    if (sim->made_folder || errno == EEXIST)
        sim->folder = path[0] == '/' ? xstrdup(path) : realpath(path, NULL);
    if (!sim->folder)
        fail("cannot make the folder %s: %s", path, errno_text());
    free(path);
    if (!sim->folder)
        return false;

    json_t *as_json = json_string(sim->folder);
    bool is_text = as_json;
    json_decref(as_json);
    return is_text || fail("the folder name %s is not UTF-8", sim->folder);
}

static void on_signal(uv_signal_t *handle, int number)
{
    (void)number;
    uv_stop(handle->loop);
}

static void catch_signals(uv_loop_t *loop)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    static uv_signal_t handles[ARRAY_SIZE(numbers)];
    for (size_t i = 0; i < ARRAY_SIZE(numbers); i++) {
        uv_signal_init(loop, &handles[i]);
        uv_signal_start(&handles[i], on_signal, numbers[i]);
    }
    signal(SIGPIPE, SIG_IGN);
}

static bool run(struct simulator *sim, uv_loop_t *loop)
{
    catch_signals(loop);
    if (!clock_start(loop) || !make_folder(sim))
        return false;
    for (struct device *device = sim->devices; device; device = device->next)
        if (!device_start(device, loop, sim->folder, !sim->unpaced))
            return false;
    if (sim->device_map && !devicemap_write(sim->device_map, sim->devices))
        return false;

    bool live = !sim->lines && isatty(STDIN_FILENO) && isatty(STDOUT_FILENO);
    if (live)
        view_start(loop, sim->devices, sim->notes);
    else
        lines_start(loop, sim->devices);
    uv_run(loop, UV_RUN_DEFAULT);
    if (live)
        view_stop();
    return true;
}

static void close_handle(uv_handle_t *handle, void *unused)
{
    (void)unused;
    if (!uv_is_closing(handle))
        uv_close(handle, NULL);
}

static void clean_up(struct simulator *sim, uv_loop_t *loop)
{
    /* Closing the handles gives signals their default back; a second one must not end us here. */
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, NULL);

    uv_walk(loop, close_handle, NULL);
    uv_run(loop, UV_RUN_DEFAULT);
    uv_loop_close(loop);
    while (sim->devices) {
        struct device *device = sim->devices;
        sim->devices = device->next;
        device_free(device);
    }
    clock_stop();
    if (sim->made_folder && sim->folder)
        rmdir(sim->folder);
    free(sim->folder);
}

int main(int argc, char **argv)
{
    struct simulator sim = {0};
    uv_loop_t *loop = uv_default_loop();
    int status = read_arguments(&sim, argc, argv);
    if (status == GO_ON)
        status = run(&sim, loop) ? EXIT_SUCCESS : complain(EXIT_FAILURE);
    fflush(stdout);
    clean_up(&sim, loop);
    return status;
}
