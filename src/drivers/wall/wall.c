/* A wall as commands and the state see it. */
#include "wall.h"

#include "led2mqtt/util/array.h"

enum { SETTING_POLL_INTERVAL };

const struct property wall_settings[] = {
    [SETTING_POLL_INTERVAL] = POLL_INTERVAL_PROPERTY("2s", "How often the controller is read"),
    {0},
};

void wall_init(struct wall *wall, const struct wall_protocol *protocol,
               const struct device_class *class, const struct device_setup *setup,
               struct link *link)
{
    device_init(&wall->device, class, setup->name, NULL, "it has not answered yet");
    wall->link = link;
    wall->protocol = protocol;
    wall->poll_ms = (unsigned)setup->settings.values[SETTING_POLL_INTERVAL].integer;
    for (int i = 0; i < WALL_SETTINGS_MAX; i++)
        wall->values[i] = WALL_UNKNOWN;
    wall_start(wall);
}

static struct wall_wish *want(struct wall *wall, int setting, keyset keys, int value)
{
    struct wall_wish *wish = &wall->wanted[setting];
    *wish =
        (struct wall_wish){.keys = wish->keys | keys, .value = value, .command = wall->commands};
    return wish;
}

struct wall_wish *wall_want(struct wall *wall, int setting, int key, int value)
{
    return want(wall, setting, KEY(key), value);
}

int wall_goal(const struct wall *wall, int setting)
{
    return wall->target[setting].keys ? wall->target[setting].value : wall->values[setting];
}

/* What toggles and steps start from. */
static struct wall_wish latest(const struct wall *wall, int setting)
{
    if (wall->wanted[setting].keys)
        return wall->wanted[setting];
    if (wall->target[setting].keys)
        return wall->target[setting];
    return (struct wall_wish){.value = wall->values[setting], .asked = wall->asked[setting]};
}

bool wall_accept_light(struct wall *wall, const struct fields *command, keyset *replaced,
                       struct error *error)
{
    const struct wall_protocol *protocol = wall->protocol;
    wall->commands++;
    struct wall_wish level = latest(wall, protocol->brightness);

    /* A wall whose power is unknown is taken to be on: it does answer. */
    struct light light = {.on = latest(wall, protocol->power).value != 0};
    light.dimmed_out = wall->dimmed_out && !light.on;
    if (level.value != WALL_UNKNOWN)
        light.brightness = light_from_wire(protocol->scale, level.value, level.asked);
    else if ((command->keys & BRIGHTNESS_KEYS) == KEY(KEY_BRIGHTNESS_STEP))
        return FAIL(error, "brightness_step: the controller does not tell its brightness");

    *replaced |= light_apply(&light, command, false);
    wall->dimmed_out = light.dimmed_out;

    keyset level_keys = command->keys & BRIGHTNESS_KEYS;
    keyset power_keys = command->keys & (light.dimmed_out ? LIGHT_KEYS : KEY(KEY_STATE));
    if (power_keys)
        want(wall, protocol->power, power_keys, light.on);
    if (level_keys && !light.dimmed_out) {
        int wire = light_to_wire(protocol->scale, light.brightness);
        want(wall, protocol->brightness, level_keys, wire)->asked = light.brightness;
    }
    return true;
}

void wall_refresh(struct device *device)
{
    struct wall *wall = CONTAINER_OF(device, struct wall, device);
    wall->refresh_wanted = true;
    link_wake(wall->link);
}

void wall_report_light(const struct wall *wall, json_t *values[PROPERTIES_MAX])
{
    const struct wall_protocol *protocol = wall->protocol;
    int power = wall->values[protocol->power], wire = wall->values[protocol->brightness];
    if (power != WALL_UNKNOWN)
        values[KEY_STATE] = light_state_to_json(power);
    if (wire != WALL_UNKNOWN)
        values[KEY_BRIGHTNESS] = number_to_json(
            light_from_wire(protocol->scale, wire, wall->asked[protocol->brightness]));
}

json_t *wall_boolean(const struct wall *wall, int setting)
{
    return wall->values[setting] == WALL_UNKNOWN ? NULL : json_boolean(wall->values[setting]);
}

json_t *wall_integer(const struct wall *wall, int setting)
{
    return wall->values[setting] == WALL_UNKNOWN ? NULL : json_integer(wall->values[setting]);
}
