#include "device.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "led2mqtt/util/alloc.h"

enum {
    FRAMES_MAX = 4096,
    HARM_MAX = 100,
    BAUD_MIN = 50,
    BAUD_MAX = 12000000,
    DAMAGE = 0x10, /* fails each checksum, and turns no OLAMI reply into another */
};

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"

static void on_request(void *context, const uint8_t *frame, size_t size)
{
    struct device *device = context;
    device_record(device, frame, size);
    if (device_listens(device))
        device->model->request(device, frame, size);
}

static void on_pause(void *context)
{
    struct device *device = context;
    if (!port_has_input(&device->port))
        stream_flush(&device->stream);
}

static void on_bytes(void *context, uint8_t *bytes, size_t size)
{
    struct device *device = context;
    if (device->model->receive) {
        device->model->receive(device, bytes, size);
        return;
    }
    stream_feed(&device->stream, bytes, size);
    if (!device_listens(device))
        device->stream.size = 0;
    if (device->stream.size > 0 && device->model->patience_ms)
        alarm_set(&device->pause, device->model->patience_ms * NS_PER_MS);
}

bool device_set(struct device *device, const char *key, const char *value)
{
    const struct field *tables[] = {device->model->settings, device->model->options};
    char known[300] = "";
    for (size_t i = 0; i < 2; i++) {
        for (const struct field *field = tables[i]; field && field->name; field++) {
            if (strcmp(field->name, key) == 0)
                return field->type->parse(field, value, (char *)device + field->offset) ||
                       fail("%s: %s", key, failure());
            list_name(known, sizeof known, field->name);
        }
    }
    return fail("%s has no key '%s'; it has %s", device->model->type, key, known);
}

static bool apply_option(struct device *device, char *option)
{
    const char *key = strsep(&option, "=");
    if (!option)
        return fail("'%s' is not key=value", key);
    if (strcmp(key, "baud") == 0)
        return parse_number(option, BAUD_MIN, BAUD_MAX, &device->port.baud) ||
               fail("baud: %s", failure());
    if (strcmp(key, "tcp") != 0)
        return device_set(device, key, option);
    device->port.is_tcp = true;
    return tcp_parse(option, &device->port.address) || fail("tcp: %s", failure());
}

static bool apply_options(struct device *device, const char *options)
{
    char *copy = options ? xstrdup(options) : NULL;
    bool ok = true;
    for (char *rest = copy; ok && rest;)
        ok = apply_option(device, strsep(&rest, ","));
    free(copy);
    return ok || fail("%s: %s", device->name, failure());
}

static const struct model *find_model(const char *type)
{
    char known[100] = "";
    for (const struct model *const *model = models; *model; model++) {
        if (strcmp((*model)->type, type) == 0)
            return *model;
        list_name(known, sizeof known, (*model)->type);
    }
    fail("unknown device type '%s'; the types are %s", type, known);
    return NULL;
}

static struct device *create(char *description)
{
    char *name = strsep(&description, ",");
    char *type = strchr(name, '=');
    if (type)
        *type++ = '\0';
    const struct model *model = find_model(type ? type : name);
    if (!model)
        return NULL;
    if (!*name || name[strspn(name, NAME_CHARACTERS)]) {
        fail("the name '%s' is not letters, digits, - and _", name);
        return NULL;
    }

    struct device *device = xalloc(model->size);
    device->model = model;
    device->name = xstrdup(type ? name : model->default_name);
    device->frames = json_array();
    device->harm = json_array();
    device->stream =
        (struct stream){.scan = model->scan, .on_frame = on_request, .context = device};
    device->pause = (struct alarm){.ring = on_pause, .context = device};
    port_init(&device->port, on_bytes, device);
    if (apply_options(device, model->defaults) && apply_options(device, description))
        return device;
    device_free(device);
    return NULL;
}

struct device *device_new(const char *description)
{
    char *copy = xstrdup(description);
    struct device *device = create(copy);
    free(copy);
    return device;
}

bool device_start(struct device *device, uv_loop_t *loop, const char *folder, bool paced)
{
    device->port.paced = paced;
    device->powered = true;
    if (device->model->start)
        device->model->start(device);
    return port_start(&device->port, loop, folder, device->name) ||
           fail("%s: %s", device->name, failure());
}

void device_free(struct device *device)
{
    if (device->model->free)
        device->model->free(device);
    alarm_cancel(&device->pause);
    port_free(&device->port);
    json_decref(device->frames);
    json_decref(device->harm);
    free(device->name);
    free(device);
}

struct device *device_find(struct device *list, const char *name)
{
    while (list && strcmp(list->name, name) != 0)
        list = list->next;
    return list;
}

void device_power(struct device *device, bool on)
{
    if (device->powered == on)
        return;
    device->powered = on;
    device->stream.size = 0;
    wire_cut(&device->port.to_host);
    device->model->power(device);
}

bool device_listens(const struct device *device)
{
    return device->powered && !device->silenced;
}

static bool use_one(int *count)
{
    if (*count <= 0)
        return false;
    --*count;
    return true;
}

bool device_refuses(struct device *device)
{
    return device->refusals == REFUSE_ALWAYS || use_one(&device->refusals);
}

void device_reply(struct device *device, const uint8_t *bytes, size_t size)
{
    if (use_one(&device->drops))
        return;
    uint8_t copy[STREAM_FRAME_MAX];
    memcpy(copy, bytes, size);
    if (use_one(&device->corruptions))
        copy[size / 2] ^= DAMAGE;
    device_report(device, copy, size);
}

void device_report(struct device *device, const uint8_t *bytes, size_t size)
{
    if (device_listens(device))
        port_send(&device->port, bytes, size);
}

json_t *json_hex(const uint8_t *bytes, size_t size)
{
    static const char digits[] = "0123456789ABCDEF";
    char *text = xalloc(3 * size);
    for (size_t i = 0; i < size; i++)
        memcpy(text + 3 * i, (char[]){digits[bytes[i] >> 4], digits[bytes[i] & 0x0F], ' '}, 3);
    json_t *string = json_stringn(text, size ? 3 * size - 1 : 0);
    free(text);
    return string;
}

json_t *device_record(struct device *device, const uint8_t *frame, size_t size)
{
    if (json_array_size(device->frames) == FRAMES_MAX) {
        json_array_remove(device->frames, 0);
        device->frames_lost++;
    }
    json_t *entry = json_pack("{so sI}", "hex", json_hex(frame, size), "time_us",
                              (json_int_t)(clock_now_ns() / NS_PER_US));
    json_array_append_new(device->frames, entry);
    return entry;
}

void device_harm(struct device *device, const char *format, ...)
{
    if (json_array_size(device->harm) == HARM_MAX)
        return;
    va_list arguments;
    va_start(arguments, format);
    json_array_append_new(device->harm, json_vsprintf(format, arguments));
    va_end(arguments);
}
