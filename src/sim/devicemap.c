#include "devicemap.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "led2mqtt/util/alloc.h"

static const char heading[] = "# Written by led2mqtt-sim, and written again at its next start.\n";

static void print_device(FILE *file, struct device *device)
{
    /* A JSON string is also a YAML string, whatever the path holds. */
    json_t *port = json_string(device->port.location);
    fprintf(file, "  %s:\n    driver: %s\n    port: ", device->name, device->model->type);
    json_dumpf(port, file, JSON_ENCODE_ANY);
    fputc('\n', file);
    json_decref(port);

    if (!device->port.is_tcp && device->port.baud != PORT_DEFAULT_BAUD)
        fprintf(file, "    baud: %d\n", device->port.baud);
    if (device->model->map_lines)
        fputs(device->model->map_lines(device), file);
}

static bool write_file(const char *path, struct device *devices)
{
    FILE *file = fopen(path, "we");
    if (!file)
        return false;
    fputs(heading, file);
    fputs("devices:\n", file);
    for (struct device *device = devices; device; device = device->next)
        print_device(file, device);
    return fclose(file) == 0;
}

static bool is_somebody_elses(const char *path)
{
    struct stat old;
    if (stat(path, &old) != 0 || !S_ISREG(old.st_mode) || old.st_size == 0)
        return false;

    char line[sizeof heading];
    FILE *file = fopen(path, "re");
    bool is_ours = file && fgets(line, sizeof line, file) && strcmp(line, heading) == 0;
    if (file)
        fclose(file);
    return !is_ours;
}

bool devicemap_write(const char *path, struct device *devices)
{
    if (is_somebody_elses(path))
        return fail("%s exists and is not the simulator's; give another name", path);

    /* Renaming would replace a link, a pipe or a device file instead of writing to it. */
    struct stat old;
    if (lstat(path, &old) == 0 && !S_ISREG(old.st_mode))
        return write_file(path, devices) || fail("cannot write %s: %s", path, errno_text());

    char *draft = xformat("%s.%d.new", path, (int)uv_os_getpid());
    bool ok = write_file(draft, devices) && rename(draft, path) == 0;
    if (!ok) {
        fail("cannot write %s: %s", path, errno_text());
        remove(draft);
    }
    free(draft);
    return ok;
}
