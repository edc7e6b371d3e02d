/*
 * The Hikvision LED controller. The maker does not say whether sets are answered, how wide a scene
 * name is or what a sleeping unit does, so each is an option.
 */
#include "led2mqtt/protocol/hikvision.h"

#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "device.h"
#include "led2mqtt/util/alloc.h"
#include "led2mqtt/util/bytes.h"
#include "wall.h"

enum { SETS_BARE, SETS_HEADER, SETS_SILENT };
enum { ENCODING_UTF8, ENCODING_GBK };
enum { ASLEEP_ANSWERS, ASLEEP_SILENT };

enum {
    AT_VERSION = 20,
    AT_DATA_LENGTH = 24,
    AT_DATA_VERSION = 26,
    DATA_HEADER_SIZE = 4,
    FORMAT_VERSION = 0x10,
    NAMES_PADDING = 4,
    NAME_WIDTH_MAX = 61, /* the widest that fits a frame */
    NAME_SIZE = 128,
    COLOR_TEMP_MIN = 1,
    COLOR_TEMP_MAX = 196,
};

struct hikvision {
    struct device device;
    int sets, name_width, encoding, when_asleep, source_bits;
    struct codes unsupported, ignored;

    bool asleep, mute;
    int brightness, source, volume, scene;
    struct scene {
        bool exists;
        char name[NAME_SIZE]; /* UTF-8 */
    } scenes[HIK_SCENES];
};

/* A bad checksum has a status of its own, so such a frame is a request too. */
static enum scan_result scan(const uint8_t *bytes, size_t size, size_t *frame_size)
{
    enum scan_result result = hik_scan(bytes, size, frame_size);
    return result == SCAN_BAD_CHECKSUM ? SCAN_FRAME : result;
}

/* As many whole characters as fit, up to the first that the encoding lacks. */
static void put_name(const struct hikvision *hik, const char *name, uint8_t *slot)
{
    iconv_t converter = iconv_open(hik->encoding == ENCODING_GBK ? "GBK" : "UTF-8", "UTF-8");
    if ((intptr_t)converter == -1)
        return;
    char *in = (char *)name, *out = (char *)slot;
    size_t in_size = strlen(name), room = (size_t)hik->name_width;
    iconv(converter, &in, &in_size, &out, &room);
    iconv_close(converter);
}

/* Fills the zeroed `content` and returns its size, or 0 for what this unit cannot be asked. */
static size_t get(const struct hikvision *hik, uint32_t command, uint8_t *content)
{
    switch (command) {
    case HIK_GET_BRIGHTNESS:
        content[0] = (uint8_t)hik->brightness;
        return HIK_VALUE_SIZE;
    case HIK_GET_SOURCE:
        content[0] = (uint8_t)hik->source;
        return hik->source_bits ? HIK_VALUE_SIZE : 0;
    case HIK_GET_SCENE:
        content[0] = (uint8_t)hik->scene;
        return HIK_VALUE_SIZE;
    case HIK_GET_AUDIO:
        content[0] = hik->mute ? HIK_SOUND_OFF : HIK_SOUND_ON;
        content[1] = (uint8_t)hik->volume;
        return HIK_AUDIO_SIZE;
    case HIK_GET_CAPABILITIES:
        put_be32(content, (uint32_t)hik->source_bits);
        put_be16(content + 4, COLOR_TEMP_MIN);
        put_be16(content + 6, COLOR_TEMP_MAX);
        return HIK_CAPABILITIES_SIZE;
    case HIK_GET_SCENE_LIST:
        for (size_t i = 0; i < HIK_SCENES; i++)
            content[i] = hik->scenes[i].exists;
        return HIK_SCENE_LIST_SIZE;
    case HIK_GET_SCENE_NAMES:
        for (size_t i = 0; i < HIK_SCENES; i++)
            put_name(hik, hik->scenes[i].name, content + i * (size_t)hik->name_width);
        return HIK_SCENE_SLOTS * (size_t)hik->name_width + NAMES_PADDING;
    default:
        return 0;
    }
}

/* The size of a set's content; 0 for any other command. */
static size_t set_size(uint32_t command)
{
    if (command == HIK_SET_SLEEP || command == HIK_SET_SOURCE || command == HIK_SET_SCENE ||
        command == HIK_SET_BRIGHTNESS)
        return HIK_VALUE_SIZE;
    return command == HIK_SET_AUDIO ? HIK_AUDIO_SIZE : 0;
}

static bool is_level(uint8_t value)
{
    return value >= 1 && value <= HIK_LEVEL_MAX;
}

static enum hik_status set_source(struct hikvision *hik, uint8_t id)
{
    const struct hik_source *source = hik_source_by_id(id);
    if (!hik->source_bits)
        return HIK_UNSUPPORTED;
    if (!source || source->bit < 0 || !(hik->source_bits >> source->bit & 1))
        return HIK_SOURCE_UNSUPPORTED;
    hik->source = id;
    return HIK_OK;
}

static enum hik_status set(struct hikvision *hik, uint32_t command, const uint8_t *content)
{
    uint8_t value = content[0];
    if (device_refuses(&hik->device))
        return HIK_FAILED;
    if (command == HIK_SET_SOURCE)
        return set_source(hik, value);

    if (command == HIK_SET_SLEEP && (value == HIK_WAKE || value == HIK_SLEEP)) {
        hik->asleep = value == HIK_SLEEP;
    } else if (command == HIK_SET_BRIGHTNESS && is_level(value)) {
        hik->brightness = value;
    } else if (command == HIK_SET_AUDIO && value <= HIK_SOUND_OFF && is_level(content[1])) {
        hik->mute = value == HIK_SOUND_OFF;
        hik->volume = content[1];
    } else if (command == HIK_SET_SCENE && value >= 1 && value <= HIK_SCENES &&
               hik->scenes[value - 1].exists) {
        hik->scene = value;
    } else {
        return HIK_FAILED;
    }
    return HIK_OK;
}

static enum hik_status check(const uint8_t *frame, size_t size, const struct hik_frame *request)
{
    if (hik_scan(frame, size, &size) != SCAN_FRAME)
        return HIK_BAD_CHECKSUM;
    if (frame[AT_VERSION] != FORMAT_VERSION)
        return HIK_BAD_VERSION;
    if (!set_size(request->command))
        return HIK_OK;
    if (request->content_size != set_size(request->command) ||
        get_be16(frame + AT_DATA_LENGTH) != DATA_HEADER_SIZE + request->content_size)
        return HIK_BAD_DATA_LENGTH;
    return frame[AT_DATA_VERSION] == FORMAT_VERSION ? HIK_OK : HIK_BAD_DATA_VERSION;
}

static void on_request(struct device *device, const uint8_t *frame, size_t size)
{
    struct hikvision *hik = (struct hikvision *)device;
    struct hik_frame request = hik_decode(frame, size);
    bool is_deaf = hik->asleep && hik->when_asleep == ASLEEP_SILENT;
    if (request.is_reply || codes_include(&hik->ignored, request.command, 1) ||
        (is_deaf && request.command != HIK_SET_SLEEP))
        return;

    uint8_t content[HIK_FRAME_MAX] = {0};
    struct hik_frame reply = {.is_reply = true, .command = request.command};
    enum hik_status status = check(frame, size, &request);
    if (status == HIK_OK && codes_include(&hik->unsupported, request.command, 1)) {
        status = HIK_UNSUPPORTED;
    } else if (set_size(request.command)) {
        if (status == HIK_OK)
            status = set(hik, request.command, request.content);
        if (hik->sets == SETS_SILENT || (is_deaf && hik->asleep))
            return;
        reply.content = hik->sets == SETS_HEADER ? content : NULL;
    } else if (status == HIK_OK) {
        reply.content_size = get(hik, request.command, content);
        reply.content = reply.content_size ? content : NULL;
        status = reply.content_size ? HIK_OK : HIK_UNSUPPORTED;
    }
    reply.status = (uint16_t)status;

    uint8_t bytes[HIK_FRAME_MAX];
    device_reply(device, bytes, hik_encode(bytes, &reply));
}

/* That the settings survive a power cut, and that it starts awake, is assumed. */
static void on_power(struct device *device)
{
    ((struct hikvision *)device)->asleep = false;
}

static bool source_parse(const struct field *field, const char *text, void *value)
{
    (void)field;
    const struct hik_source *source = hik_source_by_name(text);
    if (!source)
        return parse_number(text, 0, UINT8_MAX, value) ||
               fail("'%s' is neither the name nor the id of a source", text);
    *(int *)value = source->id;
    return true;
}

static json_t *source_format(const struct field *field, const void *value)
{
    (void)field;
    int id = *(const int *)value;
    const struct hik_source *source = hik_source_by_id((uint8_t)id);
    return source ? json_string(source->name) : json_integer(id);
}

/* "1+2+5": the scenes that exist. The others lose their names. */
static bool scenes_parse(const struct field *field, const char *text, void *value)
{
    (void)field;
    bool listed[HIK_SCENES] = {0}, ok = true;
    char *copy = xstrdup(text);
    for (char *rest = *copy ? copy : NULL; ok && rest;) {
        int id = 1;
        ok = parse_number(strsep(&rest, "+"), 1, HIK_SCENES, &id);
        listed[id - 1] = true;
    }
    free(copy);

    struct scene *scenes = value;
    for (size_t i = 0; ok && i < HIK_SCENES; i++) {
        scenes[i].exists = listed[i];
        if (!listed[i])
            scenes[i].name[0] = '\0';
    }
    return ok;
}

static json_t *scenes_format(const struct field *field, const void *value)
{
    (void)field;
    const struct scene *scenes = value;
    json_t *array = json_array();
    for (int i = 0; i < HIK_SCENES; i++)
        if (scenes[i].exists)
            json_array_append_new(array, json_pack("{si ss}", "id", i + 1, "name", scenes[i].name));
    return array;
}

/* "N TEXT": names a scene, and makes it exist. */
static bool name_parse(const struct field *field, const char *text, void *value)
{
    (void)field;
    int id = 1;
    char *copy = xstrdup(text), *name = copy;
    bool ok = parse_number(parse_next_word(&name), 1, HIK_SCENES, &id);
    json_t *as_json = json_string(name);
    if (ok && (!as_json || strlen(name) >= NAME_SIZE))
        ok = fail("a name is UTF-8 of at most %d bytes", NAME_SIZE - 1);
    if (ok) {
        struct scene *scene = (struct scene *)value + id - 1;
        scene->exists = true;
        memcpy(scene->name, name, strlen(name) + 1);
    }
    json_decref(as_json);
    free(copy);
    return ok;
}

static int draw(struct device *device, const struct panel *panel)
{
    const struct hikvision *hik = (struct hikvision *)device;
    double light = hik->asleep || !device->powered ? 0 : hik->brightness / (double)HIK_LEVEL_MAX;
    for (int y = 0; y < WALL_HEIGHT; y++)
        for (int x = 0; x < WALL_WIDTH; x++)
            panel_pixel(panel, x, y,
                        rgb_dim(wall_video(x, y, hik->scene + hik->source + 4), light));

    const struct hik_source *source = hik_source_by_id((uint8_t)hik->source);
    bool has_scene = hik->scene >= 1 && hik->scene <= HIK_SCENES;
    int x = hik->asleep ? panel_text(panel, 0, WALL_ROWS, INK_ALERT, "asleep ") : 0;
    panel_text(panel, x, WALL_ROWS, INK_BRIGHT, "%s · %d %s", source ? source->name : "?",
               hik->scene, has_scene ? hik->scenes[hik->scene - 1].name : "");
    wall_draw_level(panel, WALL_ROWS + 1, "bright", hik->brightness);
    wall_draw_level(panel, WALL_ROWS + 2, hik->mute ? "muted" : "volume", hik->volume);
    return WALL_ROWS + 3;
}

static const struct field_type field_source = {source_parse, source_format};
static const struct field_type field_scenes = {scenes_parse, scenes_format};
static const struct field_type field_name = {name_parse, NULL};

#define AT(member) offsetof(struct hikvision, member)

static const struct field options[] = {
    {"sets", AT(sets), &field_word, .words = "bare|header|silent"},
    {"names", AT(name_width), &field_number, .min = 1, .max = NAME_WIDTH_MAX},
    {"encoding", AT(encoding), &field_word, .words = "utf8|gbk"},
    {"sources", AT(source_bits), &field_number, .max = INT32_MAX},
    {"asleep", AT(when_asleep), &field_word, .words = "answers|silent"},
    {"unsupported", AT(unsupported), .type = &field_codes},
    {"ignored", AT(ignored), .type = &field_codes},
    {0},
};

static const struct field settings[] = {
    {"sleeping", AT(asleep), .type = &field_flag},
    {"brightness", AT(brightness), &field_number, .min = 1, .max = HIK_LEVEL_MAX},
    {"source", AT(source), .type = &field_source},
    {"volume", AT(volume), &field_number, .min = 1, .max = HIK_LEVEL_MAX},
    {"mute", AT(mute), .type = &field_flag},
    {"scene", AT(scene), &field_number, .max = UINT8_MAX},
    {"scenes", AT(scenes), .type = &field_scenes},
    {"scene_name", AT(scenes), .type = &field_name},
    {0},
};

const struct model hikvision_model = {
    .type = "hikvision",
    .default_name = "lobby",
    .size = sizeof(struct hikvision),
    .defaults = "names=32,sources=0x5207,brightness=50,source=hdmi1,volume=64,scene=1,"
                "scene_name=1 Welcome,scene_name=2 Menu,scene_name=3 News,scene_name=4 Night",
    .options = options,
    .settings = settings,
    .scan = scan,
    .request = on_request,
    .patience_ms = 50,
    .power = on_power,
    .columns = WALL_COLUMNS,
    .draw = draw,
};
