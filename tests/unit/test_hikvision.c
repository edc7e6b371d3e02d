#include <string.h>

#include "led2mqtt/protocol/hikvision.h"
#include "led2mqtt/util/array.h"
#include "unit.h"
#include "vectors.h"

static uint8_t out[HIK_FRAME_MAX];

/* Also asserts that the decoded frame encodes to the same bytes. */
static struct hik_frame decoded(const char *name)
{
    const struct vector *row = vector_scanned(name, hik_scan);
    struct hik_frame frame = hik_decode(row->bytes, row->size);
    assert_int_equal(frame.is_reply, row->from_device);
    assert_vector(name, out, hik_encode(out, &frame));
    return frame;
}

static struct hik_frame reply(const char *name, enum hik_command command, enum hik_status status)
{
    struct hik_frame frame = decoded(name);
    assert_int_equal(frame.command, command);
    assert_int_equal(frame.status, status);
    return frame;
}

/* The content is `size` bytes: those given, then zeros. */
#define assert_content(name, command, size, ...)                                                   \
    check_content(name, command, (const uint8_t[size]){__VA_ARGS__}, size)

static void check_content(const char *name, enum hik_command command, const uint8_t *expected,
                          size_t size)
{
    struct hik_frame frame = reply(name, command, HIK_OK);
    assert_int_equal(frame.content_size, size);
    assert_memory_equal(frame.content, expected, size);
}

static void assert_get(const char *name, enum hik_command command)
{
    assert_vector(name, out, hik_get(out, command));
    struct hik_frame frame = decoded(name);
    assert_int_equal(frame.command, command);
    assert_null(frame.content);
}

static void assert_set(const char *name, enum hik_command command, uint8_t value)
{
    assert_vector(name, out, hik_set(out, command, value));
    assert_content(name, command, HIK_VALUE_SIZE, value);
}

static uint8_t source_id(const char *name)
{
    const struct hik_source *source = hik_source_by_name(name);
    return source ? source->id : 0;
}

TEST(hik_gets)
{
    assert_get("get_brightness", HIK_GET_BRIGHTNESS);
    assert_get("get_capabilities", HIK_GET_CAPABILITIES);
    assert_get("get_source", HIK_GET_SOURCE);
    assert_get("get_audio", HIK_GET_AUDIO);
    assert_get("get_scene_list", HIK_GET_SCENE_LIST);
    assert_get("get_scene_names", HIK_GET_SCENE_NAMES);
    assert_get("get_scene", HIK_GET_SCENE);
}

TEST(hik_sets)
{
    assert_set("wake", HIK_SET_SLEEP, HIK_WAKE);
    assert_set("sleep", HIK_SET_SLEEP, HIK_SLEEP);
    assert_set("set_brightness_1", HIK_SET_BRIGHTNESS, 1);
    assert_set("set_brightness_50", HIK_SET_BRIGHTNESS, 50);
    assert_set("set_brightness_100", HIK_SET_BRIGHTNESS, HIK_LEVEL_MAX);
    assert_set("set_source_hdmi", HIK_SET_SOURCE, source_id("hdmi1"));
    assert_set("set_source_hdmi2", HIK_SET_SOURCE, source_id("hdmi2"));
    assert_set("set_scene_2", HIK_SET_SCENE, 2);
    assert_vector("set_audio_off_90", out, hik_set_audio(out, true, 90));
    assert_vector("set_audio_on_50", out, hik_set_audio(out, false, 50));
    assert_content("set_audio_off_90", HIK_SET_AUDIO, HIK_AUDIO_SIZE, HIK_SOUND_OFF, 90);
}

TEST(hik_values)
{
    assert_content("brightness_50", HIK_GET_BRIGHTNESS, HIK_VALUE_SIZE, 50);
    assert_content("source_hdmi", HIK_GET_SOURCE, HIK_VALUE_SIZE, source_id("hdmi1"));
    assert_content("scene_2", HIK_GET_SCENE, HIK_VALUE_SIZE, 2);
    assert_content("audio_on_64", HIK_GET_AUDIO, HIK_AUDIO_SIZE, HIK_SOUND_ON, 64);
    assert_content("audio_off_90", HIK_GET_AUDIO, HIK_AUDIO_SIZE, HIK_SOUND_OFF, 90);
    assert_content("scene_list_1_to_4", HIK_GET_SCENE_LIST, HIK_SCENE_LIST_SIZE, 1, 1, 1, 1);
}

TEST(hik_statuses)
{
    assert_null(reply("set_ok_bare", HIK_SET_BRIGHTNESS, HIK_OK).content);
    assert_int_equal(reply("set_ok_empty_data", HIK_SET_BRIGHTNESS, HIK_OK).content_size, 0);
    assert_null(reply("set_source_refused", HIK_SET_SOURCE, HIK_SOURCE_UNSUPPORTED).content);
    assert_null(reply("get_audio_unsupported", HIK_GET_AUDIO, HIK_UNSUPPORTED).content);

    assert_string_equal(hik_status_text(0x13A3), "source unsupported");
    assert_string_equal(hik_status_text(0x138C), "operation unsupported");
    assert_string_equal(hik_status_text(0x1234), "unknown status");
}

static void assert_capabilities(const char *name, const char *const sources[])
{
    uint32_t bits = 0;
    for (const struct hik_source *source = hik_sources; source->name; source++)
        for (size_t i = 0; sources[i]; i++)
            if (strcmp(source->name, sources[i]) == 0)
                bits |= 1U << source->bit;

    struct hik_frame frame = reply(name, HIK_GET_CAPABILITIES, HIK_OK);
    struct hik_capabilities capabilities;
    assert_int_equal(frame.content_size, HIK_CAPABILITIES_SIZE);
    assert_true(hik_capabilities(&frame, &capabilities));
    assert_int_equal(capabilities.source_bits, bits);
    assert_int_equal(capabilities.color_temp_min, 1);
    assert_int_equal(capabilities.color_temp_max, 196);

    frame.content_size = 7;
    assert_false(hik_capabilities(&frame, &capabilities));
}

TEST(hik_capability_sets)
{
    assert_capabilities("capabilities_hdmi1", (const char *[]){"hdmi1", NULL});
    assert_capabilities("capabilities_5003",
                        (const char *[]){"hdmi1", "hdmi2", "android", "auto", NULL});
}

TEST(hik_source_table)
{
    static const uint8_t id_of_bit[] = {0x03, 0x11, 0x04, 0x14, 0x15, 0x16, 0x17, 0x18,
                                        0x19, 0x09, 0x02, 0x1A, 0x1B, 0x1C, 0x0D};
    size_t count = 0, with_bit = 0;
    for (const struct hik_source *source = hik_sources; source->name; source++, count++) {
        assert_ptr_equal(hik_source_by_id(source->id), source);
        assert_ptr_equal(hik_source_by_name(source->name), source);
        assert_in_range(source->id, 0x01, 0x1C);
        if (source->bit < 0)
            continue;
        assert_in_range(source->bit, 0, ARRAY_SIZE(id_of_bit) - 1);
        assert_int_equal(source->id, id_of_bit[source->bit]);
        with_bit++;
    }
    assert_int_equal(count, 0x1C);
    assert_int_equal(with_bit, ARRAY_SIZE(id_of_bit));
    assert_int_equal(source_id("HDMI2"), 0x11);
    assert_null(hik_source_by_name("hdmi"));
    assert_null(hik_source_by_id(0));
}

static void assert_scene_name(const char *vector, int scene, const char *expected)
{
    struct hik_frame frame = reply(vector, HIK_GET_SCENE_NAMES, HIK_OK);
    char name[HIK_NAME_WIDE + 1];
    assert_true(hik_scene_name(&frame, scene, name));
    assert_string_equal(name, expected);
}

TEST(hik_scene_names)
{
    assert_scene_name("scene_names_32", 1, "test1");
    assert_scene_name("scene_names_32", 2, "test2");
    assert_scene_name("scene_names_32", 10, "");
    assert_scene_name("scene_names_60", 1, "test1");
    assert_scene_name("scene_names_60", 2, "test2");
    assert_scene_name("scene_names_60", 10, "");
    assert_scene_name("scene_names_utf8", 1, "\u573A\u666F\x31");
    assert_scene_name("scene_names_gbk", 1, "\xB3\xA1\xBE\xB0\x31");
}

TEST(hik_scene_name_ends_with_its_slot)
{
    uint8_t content[964];
    char name[HIK_NAME_WIDE + 1];
    memset(content, 'x', sizeof content);
    for (size_t size = 0; size <= sizeof content; size++) {
        struct hik_frame frame = {.content = content, .content_size = size};
        bool known = size == 516 || size == 964;
        assert_int_equal(hik_scene_name(&frame, 1, name), known);
        if (known)
            assert_int_equal(strlen(name), size == 516 ? 32 : 60);
    }
}

/* The number may come from the controller, and what it reports for "no scene" is unknown. */
TEST(hik_scene_name_refuses_other_numbers)
{
    struct hik_frame frame = decoded("scene_names_60");
    char name[HIK_NAME_WIDE + 1];
    assert_false(hik_scene_name(&frame, 0, name));
    assert_false(hik_scene_name(&frame, 11, name));
    assert_false(hik_scene_name(&frame, 255, name));
}

TEST(hik_impossible_lengths_are_noise)
{
    size_t size;
    assert_int_equal(hik_scan((const uint8_t[]){0xAA, 0xBB, 0, 24}, 4, &size), SCAN_NOISE);
    assert_int_equal(hik_scan((const uint8_t[]){0xAA, 0xBB, 4, 1}, 4, &size), SCAN_NOISE);
    assert_int_equal(hik_scan((const uint8_t[]){0xAA, 0xBA}, 2, &size), SCAN_NOISE);
}

int test_hikvision(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hik_gets),
        cmocka_unit_test(hik_sets),
        cmocka_unit_test(hik_values),
        cmocka_unit_test(hik_statuses),
        cmocka_unit_test(hik_capability_sets),
        cmocka_unit_test(hik_source_table),
        cmocka_unit_test(hik_scene_names),
        cmocka_unit_test(hik_scene_name_ends_with_its_slot),
        cmocka_unit_test(hik_scene_name_refuses_other_numbers),
        cmocka_unit_test(hik_impossible_lengths_are_noise),
        cmocka_unit_test(every_vector_is_covered),
    };
    vectors_load("hikvision");
    return cmocka_run_group_tests_name("hikvision", tests, NULL, NULL);
}
