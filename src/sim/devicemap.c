#include "devicemap.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "led2mqtt/util/alloc.h"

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
    fputs("devices:\n", file);
    for (struct device *device = devices; device; device = device->next)
        print_device(file, device);
    return fclose(file) == 0;
}

bool devicemap_write(const char *path, struct device *devices)
{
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
