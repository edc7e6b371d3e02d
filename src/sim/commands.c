#include "commands.h"

#include <limits.h>
#include <string.h>

enum { NOISE_MAX = 4096 };

static bool run_state(struct device *device, char **words, json_t *answer)
{
    (void)words;
    const struct port *port = &device->port;
    size_t in_transit = port->from_host.count + port->to_host.count;
    json_t *options = json_pack("{si}", "baud", port->baud);
    fields_to_json(device->model->options, device, options);

    json_t *state = json_pack("{ss sb sb sb sb}", "type", device->model->type, "powered",
                              device->powered, "silenced", device->silenced, "connected",
                              port_is_connected(port), "client", port_has_client(port));
    fields_to_json(device->model->settings, device, state);
    if (device->model->state)
        device->model->state(device, state);
    json_object_set(state, "harm", device->harm);
    json_object_set_new(state, "bytes_received", json_integer(port->bytes_received));
    json_object_set_new(state, "wrong_speed_bytes", json_integer(port->wrong_speed_bytes));
    json_object_set_new(state, "in_transit", json_integer((json_int_t)in_transit));
    json_object_set_new(state, "faults",
                        json_pack("{si si si}", "drop", device->drops, "corrupt",
                                  device->corruptions, "refuse", device->refusals));
    json_object_set_new(state, "options", options);
    json_object_set_new(answer, "state", state);
    return true;
}

static bool run_frames(struct device *device, char **words, json_t *answer)
{
    (void)words;
    json_t *frames = device->frames;
    size_t count = json_array_size(frames);
    device->frames = json_array();

    /* The fate of a frame that is still travelling is not known yet: it is told next time. */
    if (count > 0 && device->model->is_busy && device->model->is_busy(device)) {
        json_array_append(device->frames, json_array_get(frames, count - 1));
        json_array_remove(frames, count - 1);
    }
    json_object_set_new(answer, "frames", frames);
    json_object_set_new(answer, "lost", json_integer(device->frames_lost));
    device->frames_lost = 0;
    return true;
}

static bool run_set(struct device *device, char **words, json_t *answer)
{
    (void)answer;
    return device_set(device, words[0], words[1]);
}

static bool run_silence(struct device *device, char **words, json_t *answer)
{
    (void)answer;
    return parse_flag(words[0], &device->silenced);
}

static bool run_drop(struct device *device, char **words, json_t *answer)
{
    (void)answer;
    return parse_number(words[0], 0, INT_MAX, &device->drops);
}

static bool run_corrupt(struct device *device, char **words, json_t *answer)
{
    (void)answer;
    return parse_number(words[0], 0, INT_MAX, &device->corruptions);
}

static bool run_refuse(struct device *device, char **words, json_t *answer)
{
    (void)answer;
    bool always;
    if (parse_number(words[0], 0, INT_MAX, &device->refusals))
        return true;
    if (!parse_flag(words[0], &always))
        return fail("'%s' is not a count, on or off", words[0]);
    device->refusals = always ? REFUSE_ALWAYS : 0;
    return true;
}

static bool run_noise(struct device *device, char **words, json_t *answer)
{
    (void)answer;
    uint8_t bytes[NOISE_MAX];
    size_t size = sizeof bytes;
    if (!parse_bytes(words[0], bytes, &size))
        return false;
    port_send(&device->port, bytes, size);
    return true;
}

static bool run_power(struct device *device, char **words, json_t *answer)
{
    (void)answer;
    enum { OFF, ON };
    int action;
    if (!parse_word(words[0], "off|on|cycle", &action))
        return false;
    if (action != ON)
        device_power(device, false);
    if (action != OFF)
        device_power(device, true);
    return true;
}

static bool run_disconnect(struct device *device, char **words, json_t *answer)
{
    (void)words, (void)answer;
    port_disconnect(&device->port);
    return true;
}

static bool run_connect(struct device *device, char **words, json_t *answer)
{
    (void)words, (void)answer;
    return port_connect(&device->port);
}

static const struct command common_commands[] = {
    {"state", "", run_state},
    {"frames", "", run_frames},
    {"set", "KEY [VALUE]", run_set},
    {"silence", "on|off", run_silence},
    {"drop", "N", run_drop},
    {"corrupt", "N", run_corrupt},
    {"refuse", "N|on|off", run_refuse},
    {"noise", "HEX", run_noise},
    {"power", "off|on|cycle", run_power},
    {"disconnect", "", run_disconnect},
    {"connect", "", run_connect},
    {0},
};

static const struct command *find_command(const struct model *model, const char *name)
{
    const struct command *tables[] = {common_commands, model->commands};
    char known[300] = "";
    for (size_t i = 0; i < 2; i++) {
        for (const struct command *command = tables[i]; command && command->name; command++) {
            if (strcmp(command->name, name) == 0)
                return command;
            list_name(known, sizeof known, command->name);
        }
    }
    fail("%s has no command '%s'; it has %s", model->type, name, known);
    return NULL;
}

/* False if the words do not fit the usage. */
static bool split(const char *usage, char *line, char **words)
{
    if (!*usage)
        return !*line;
    for (;; words++) {
        const char *space = strchr(usage, ' ');
        *words = space ? parse_next_word(&line) : line;
        if (!**words && *usage != '[')
            return false;
        if (!space)
            return true;
        usage = space + 1;
    }
}

bool commands_run(struct device *devices, char *line, json_t *answer)
{
    const char *verb = parse_next_word(&line);
    const char *name = parse_next_word(&line);
    if (!*name)
        return fail("'%s' is neither quit nor COMMAND NAME ...", verb);
    struct device *device = device_find(devices, name);
    if (!device)
        return fail("no device is called '%s'", name);
    const struct command *command = find_command(device->model, verb);
    if (!command)
        return false;

    char *words[COMMAND_WORDS_MAX];
    if (!split(command->usage, line, words))
        return fail("usage: %s NAME%s%s", verb, *command->usage ? " " : "", command->usage);
    return command->run(device, words, answer);
}
