#include "led2mqtt/protocol/novastar.h"
#include "led2mqtt/util/array.h"
#include "unit.h"
#include "vectors.h"

/* Parts of a struct nova_frame. */
#define DATA(...)      .data = (const uint8_t[]){__VA_ARGS__}, .length = sizeof((uint8_t[]){__VA_ARGS__})
#define REPLY          .is_reply = true, .destination = NOVA_HOST
#define ONE_CARD       .type = NOVA_TYPE_CARD
#define CARDS(on_port) .type = NOVA_TYPE_CARD, .port = (on_port), .card = NOVA_ALL_CARDS

#define assert_frame(name, ...) check_frame(name, &(struct nova_frame){__VA_ARGS__})

static uint8_t out[NOVA_FRAME_MAX];

static struct nova_frame decoded(const char *name)
{
    frame_scanner scan = vector_named(name)->from_device ? nova_scan_reply : nova_scan_request;
    return nova_decode(vector_scanned(name, scan)->bytes);
}

/* The frame encodes to the row, and the row decodes to the frame. */
static void check_frame(const char *name, const struct nova_frame *expected)
{
    assert_vector(name, out, nova_encode(out, expected));

    struct nova_frame frame = decoded(name);
    assert_int_equal(frame.is_reply, expected->is_reply);
    assert_int_equal(frame.status, expected->status);
    assert_int_equal(frame.serial, expected->serial);
    assert_int_equal(frame.source, expected->source);
    assert_int_equal(frame.destination, expected->destination);
    assert_int_equal(frame.type, expected->type);
    assert_int_equal(frame.port, expected->port);
    assert_int_equal(frame.card, expected->card);
    assert_int_equal(frame.write, expected->write);
    assert_int_equal(frame.address, expected->address);
    assert_int_equal(frame.length, expected->length);
    if (expected->data)
        assert_memory_equal(frame.data, expected->data, expected->length);
}

static void assert_write(const char *name, enum nova_register address, uint8_t value)
{
    assert_vector(name, out, nova_write(out, 0, address, &value, 1));
    assert_int_equal(decoded(name).data[0], value);
}

static void assert_read(const char *name, uint8_t serial, enum nova_register address,
                        uint16_t length)
{
    assert_vector(name, out, nova_read(out, serial, address, length));
    assert_int_equal(decoded(name).length, length);
}

TEST(nova_writes)
{
    assert_write("brightness_0", NOVA_BRIGHTNESS, 0);
    assert_write("brightness_128", NOVA_BRIGHTNESS, 128);
    assert_write("brightness_255", NOVA_BRIGHTNESS, NOVA_BRIGHTNESS_MAX);
    assert_write("mode_2d", NOVA_MODE_3D, 0x28);
    assert_write("mode_3d", NOVA_MODE_3D, 0x28 | NOVA_3D_BIT);
    assert_write("black_on", NOVA_BLACK, NOVA_ON);
    assert_write("black_off", NOVA_BLACK, 0);
    assert_write("freeze_on", NOVA_FREEZE, NOVA_ON);
    assert_write("freeze_off", NOVA_FREEZE, 0);
    assert_vector("rgb_6500k", out, nova_write(out, 0, NOVA_GAINS, (uint8_t[]){254, 254, 254}, 3));
    assert_vector("rgb_distinct", out,
                  nova_write(out, 0, NOVA_GAINS, (uint8_t[]){255, 200, 100}, 3));
}

TEST(nova_patterns)
{
    static const char *const from_red[] = {
        "pattern_red",        "pattern_green",    "pattern_blue",     "pattern_white",
        "pattern_horizontal", "pattern_vertical", "pattern_diagonal", "pattern_grey_ramp",
    };
    for (size_t i = 0; i < ARRAY_SIZE(from_red); i++)
        assert_write(from_red[i], NOVA_PATTERN, (uint8_t)(NOVA_PATTERN_RED + i));
    assert_write("pattern_aging", NOVA_PATTERN, NOVA_PATTERN_AGING);
    assert_write("pattern_off", NOVA_PATTERN, NOVA_PATTERN_OFF);
}

TEST(nova_reads)
{
    assert_read("read_model", 0, NOVA_MODEL, 2);
    assert_read("read_model_serial_aa", 0xAA, NOVA_MODEL, 2);
    assert_read("read_brightness_gains", 0x14, NOVA_BRIGHTNESS, 5);
    assert_read("read_display", 1, NOVA_BLACK, 3);
    assert_read("read_3d", 2, NOVA_MODE_3D, 1);
    assert_read("read_signal", 0x16, NOVA_SIGNAL, 1);
    assert_read("read_temperature", 0x32, NOVA_TEMPERATURE, 2);
    assert_read("read_voltage", 0x32, NOVA_VOLTAGE, 1);
}

TEST(nova_writes_to_one_controller_or_port)
{
    assert_frame("black_on_controller0", .serial = 0x80, .source = NOVA_HOST, CARDS(NOVA_ALL),
                 .write = true, .address = NOVA_BLACK, DATA(NOVA_ON));
    assert_frame("normal_one_write", .serial = 0x80, .source = NOVA_HOST, CARDS(NOVA_ALL),
                 .write = true, .address = NOVA_BLACK, DATA(0, 0, 0));
    assert_frame("pattern_off_01", .serial = 0x23, .source = NOVA_HOST, CARDS(0), .write = true,
                 .address = NOVA_PATTERN, DATA(NOVA_PATTERN_OFF_TOO));
    assert_frame("pattern_red_port1", .serial = 0x54, .source = NOVA_HOST, CARDS(1), .write = true,
                 .address = NOVA_PATTERN, DATA(NOVA_PATTERN_RED));
}

static void assert_ack(const char *name, enum nova_register address, enum nova_status status)
{
    assert_frame(name, REPLY, .status = (uint8_t)status, .source = NOVA_ALL, CARDS(NOVA_ALL),
                 .write = true, .address = address);
}

TEST(nova_write_replies)
{
    assert_ack("brightness_ack", NOVA_BRIGHTNESS, NOVA_OK);
    assert_ack("rgb_ack", NOVA_GAINS, NOVA_OK);
    assert_ack("black_ack", NOVA_BLACK, NOVA_OK);
    assert_ack("pattern_ack", NOVA_PATTERN, NOVA_OK);
    assert_ack("freeze_ack", NOVA_FREEZE, NOVA_OK);
    assert_ack("write_invalid_status", NOVA_BRIGHTNESS, NOVA_INVALID_COMMAND);
    assert_frame("mode_ack", REPLY, .source = NOVA_ALL, .write = true, .address = NOVA_MODE_3D);
    assert_frame("black_ack_port_differs", REPLY, .serial = 0x80, CARDS(0), .write = true,
                 .address = NOVA_BLACK);
}

TEST(nova_controller_replies)
{
    assert_frame("model_mctrl660pro", REPLY, .address = NOVA_MODEL, DATA(0x07, 0x11));
    assert_frame("model_vx4s", REPLY, .address = NOVA_MODEL, DATA(0x06, 0x61));
    assert_frame("model_mctrl4k", REPLY, .address = NOVA_MODEL, DATA(0x03, 0x11));
    assert_frame("model_mctrl300_serial_aa", REPLY, .serial = 0xAA, .address = NOVA_MODEL,
                 DATA(0x01, 0x00));
    assert_frame("model_status_02_with_data", REPLY, .status = NOVA_BAD_REQUEST_CHECKSUM,
                 .serial = 0x32, .address = NOVA_MODEL, DATA(0x01, 0x00));
    assert_frame("state_3d", REPLY, .serial = 2, .address = NOVA_MODE_3D, DATA(0x28 | NOVA_3D_BIT));
    assert_frame("signal_absent", REPLY, .serial = 0x16, .address = NOVA_SIGNAL, DATA(0));
    assert_frame("signal_present", REPLY, .serial = 0x16, .address = NOVA_SIGNAL, DATA(1));
}

TEST(nova_card_replies)
{
    assert_frame("brightness_gains_full", REPLY, .serial = 0x14, ONE_CARD,
                 .address = NOVA_BRIGHTNESS, DATA(255, 255, 255, 255, 255));
    assert_frame("brightness_gains_header_in_data", REPLY, .serial = 0x14, ONE_CARD,
                 .address = NOVA_BRIGHTNESS, DATA(170, 85, 170, 85, 255));
    assert_frame("read_timeout_status", REPLY, .status = NOVA_CARD_TIMEOUT, .serial = 0x14,
                 ONE_CARD, .address = NOVA_BRIGHTNESS);
    assert_frame("display_normal", REPLY, .serial = 1, ONE_CARD, .address = NOVA_BLACK,
                 DATA(0, NOVA_PATTERN_OFF, 0));
    assert_frame("display_black_red_frozen", REPLY, .serial = 1, ONE_CARD, .address = NOVA_BLACK,
                 DATA(NOVA_ON, NOVA_PATTERN_RED, NOVA_ON));
}

TEST(nova_readings)
{
    int value;
    assert_true(nova_temperature(decoded("temperature_36").data, &value));
    assert_int_equal(value, 2 * 36);
    assert_true(nova_temperature(decoded("temperature_minus_5").data, &value));
    assert_int_equal(value, 2 * -5);
    assert_false(nova_temperature(decoded("temperature_invalid").data, &value));

    assert_true(nova_voltage(decoded("voltage_4v1").data[0], &value));
    assert_int_equal(value, 41);
    assert_false(nova_voltage(41, &value));
}

TEST(nova_names)
{
    assert_string_equal(nova_model_name(0x0001), "MSD300/MCTRL300");
    assert_string_equal(nova_model_name(0x1103), "MCTRL4K");
    assert_string_equal(nova_model_name(0x1107), "MCTRL660 Pro");
    assert_string_equal(nova_model_name(0x6106), "VX4S");
    assert_string_equal(nova_model_name(0x7504), "NovaPro UHD");
    assert_null(nova_model_name(0x0711));

    assert_string_equal(nova_status_text(1), "the receiving card did not answer");
    assert_string_equal(nova_status_text(4), "invalid command");
    assert_string_equal(nova_status_text(5), "unknown status");
}

static bool answers(const char *reply_name, const char *request_name)
{
    struct nova_frame reply = decoded(reply_name), request = decoded(request_name);
    return nova_answers(&reply, &request);
}

TEST(nova_replies_match_their_requests)
{
    assert_true(answers("brightness_ack", "brightness_128"));
    assert_true(answers("black_ack_port_differs", "black_on_controller0"));
    assert_true(answers("temperature_36", "read_temperature"));
    assert_true(answers("voltage_4v1", "read_voltage"));
    assert_false(answers("model_mctrl300_serial_aa", "read_model"));
    assert_false(answers("voltage_4v1", "read_temperature"));

    struct nova_frame ack = decoded("brightness_ack"), read = decoded("read_brightness_gains");
    ack.serial = read.serial;
    assert_false(nova_answers(&ack, &read));
}

TEST(nova_write_refuses_all_but_the_six_settings)
{
    static const struct {
        uint32_t address;
        uint16_t length; /* the one that may be written; 0 for none */
    } registers[] = {
        {0x02000001, 1},
        {0x02000002, 3},
        {0x02000039, 1},
        {0x02000100, 1},
        {0x02000101, 1},
        {0x02000102, 1},
        {0x01000002, 0} /* factory reset */,
        {0x01000011, 0} /* save to flash */,
        {0x00000002, 0},
        {0x02000000, 0},
        {0x02000003, 0},
        {0x02000017, 0},
        {0x02000103, 0},
        {0x0A000000, 0},
        {0x0A000003, 0},
    };
    const uint8_t data[8] = {0};
    for (size_t i = 0; i < ARRAY_SIZE(registers); i++) {
        for (size_t length = 0; length <= sizeof data; length++) {
            bool allowed = length > 0 && length == registers[i].length;
            out[0] = 0;
            size_t size = nova_write(out, 0, registers[i].address, data, (uint16_t)length);
            assert_int_equal(size, allowed ? 20 + length : 0);
            assert_int_equal(out[0], allowed ? 0x55 : 0);
        }
    }
}

TEST(nova_write_carries_its_serial)
{
    assert_int_equal(nova_write(out, 0x5A, NOVA_BLACK, (uint8_t[]){0}, 1), 21);
    assert_int_equal(out[3], 0x5A);
}

TEST(nova_scanners_skip_the_other_direction)
{
    const struct vector *request = vector_named("read_model"), *reply = vector_named("model_vx4s");
    size_t size;
    assert_int_equal(nova_scan_reply(request->bytes, request->size, &size), SCAN_NOISE);
    assert_int_equal(nova_scan_request(reply->bytes, reply->size, &size), SCAN_NOISE);
}

TEST(nova_both_checksum_bytes_count)
{
    for (size_t from_end = 1; from_end <= 2; from_end++) {
        struct vector row = *vector_named("model_vx4s");
        size_t size;
        row.bytes[row.size - from_end]++;
        assert_int_equal(nova_scan_reply(row.bytes, row.size, &size), SCAN_BAD_CHECKSUM);
    }
}

TEST(nova_gains_go_from_red_to_blue)
{
    assert_int_equal(rgb_pack(nova_gains_for(6500)), 0xFEFEFE);

    struct rgb warmer = nova_gains_for(1000);
    for (int kelvin = 1500; kelvin <= 12000; kelvin += 500) {
        struct rgb gains = nova_gains_for(kelvin);
        assert_int_equal(kelvin < 6500 ? gains.r : gains.b, 0xFE);
        assert_true(gains.b - gains.r > warmer.b - warmer.r);
        assert_true((gains.g - gains.r) * (gains.g - gains.b) <= 0); /* green lies between */
        warmer = gains;
    }
}

int test_novastar(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nova_writes),
        cmocka_unit_test(nova_patterns),
        cmocka_unit_test(nova_reads),
        cmocka_unit_test(nova_writes_to_one_controller_or_port),
        cmocka_unit_test(nova_write_replies),
        cmocka_unit_test(nova_controller_replies),
        cmocka_unit_test(nova_card_replies),
        cmocka_unit_test(nova_readings),
        cmocka_unit_test(nova_names),
        cmocka_unit_test(nova_replies_match_their_requests),
        cmocka_unit_test(nova_write_refuses_all_but_the_six_settings),
        cmocka_unit_test(nova_write_carries_its_serial),
        cmocka_unit_test(nova_scanners_skip_the_other_direction),
        cmocka_unit_test(nova_both_checksum_bytes_count),
        cmocka_unit_test(nova_gains_go_from_red_to_blue),
        cmocka_unit_test(every_vector_is_covered),
    };
    vectors_load("novastar");
    return cmocka_run_group_tests_name("novastar", tests, NULL, NULL);
}
