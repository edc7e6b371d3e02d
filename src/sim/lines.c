#include "lines.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "commands.h"
#include "keyboard.h"

static struct device *all_devices;
static char line[16384];
static size_t length; /* sizeof line once it has overflowed */

static void print(json_t *object)
{
    json_dumpf(object, stdout, JSON_COMPACT | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(6));
    putchar('\n');
    fflush(stdout);
    json_decref(object);
}

static bool run_line(json_t *answer, bool *quit)
{
    if (length == sizeof line)
        return fail("the line is longer than %zu bytes", sizeof line - 1);
    while (length > 0 && isspace((unsigned char)line[length - 1]))
        length--;
    line[length] = '\0';
    *quit = strcmp(line + strspn(line, " \t"), "quit") == 0;
    clock_catch_up();
    return *quit || commands_run(all_devices, line, answer);
}

static bool take(int byte)
{
    if (byte != '\n' && byte != EOF) {
        if (length < sizeof line)
            line[length++] = (char)byte;
        return true;
    }
    if (byte == EOF && length == 0)
        return false;

    bool quit = false;
    json_t *answer = json_pack("{sb}", "ok", true);
    if (!run_line(answer, &quit)) {
        json_object_set_new(answer, "ok", json_false());
        json_object_set_new(answer, "error", json_string(failure()));
    }
    print(answer);
    length = 0;
    return !quit;
}

void lines_start(uv_loop_t *loop, struct device *devices)
{
    all_devices = devices;
    json_t *list = json_object();
    for (const struct device *device = devices; device; device = device->next)
        json_object_set_new(
            list, device->name,
            json_pack("{ss ss}", "type", device->model->type, "port", device->port.location));
    print(json_pack("{sb so}", "ready", true, "devices", list));
    keyboard_start(loop, take);
}
