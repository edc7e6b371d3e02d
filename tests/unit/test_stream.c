/* Properties of every stream parser, on seeded random mixes of vectors and garbage. */
#include <string.h>

#include "led2mqtt/protocol/hikvision.h"
#include "led2mqtt/protocol/m5chain.h"
#include "led2mqtt/protocol/novastar.h"
#include "led2mqtt/protocol/olami.h"
#include "led2mqtt/util/array.h"
#include "unit.h"
#include "vectors.h"

enum { SEEDS = 200, TAPE_MAX = 32 * STREAM_FRAME_MAX };

struct parser {
    const char *name, *protocol;
    frame_scanner scan;
    bool from_device;
    size_t checksum_from_end; /* where a checksum byte is; 0 if there is none */
    size_t long_header_size;  /* 0 if frames have no length field */
    uint8_t long_header[18];  /* promises the longest frame that the scanner waits for */
};

static const struct parser parsers[] = {
    {"olami", "olami", olami_scan, true, 0, 0, {0}},
    {"hikvision", "hikvision", hik_scan, true, 1, 4, {0xAA, 0xBB, 0x04, 0x00}},
    {"m5chain", "m5-chain", m5_scan, true, 3, 4, {0xAA, 0x55, 0xFA, 0x00}},
    {"novastar replies", "novastar", nova_scan_reply, true, 2, 18, {0xAA, 0x55, [17] = 1}},
    {"novastar requests",
     "novastar",
     nova_scan_request,
     false,
     2,
     18,
     {0x55, 0xAA, [10] = 1, [17] = 1}},
};

/* Bytes in a row, and where the frames among them end. */
struct tape {
    size_t size;
    uint8_t bytes[TAPE_MAX];
    bool ends_frame[TAPE_MAX];
};

struct receiver {
    struct stream stream;
    struct tape frames;
};

static const struct parser *parser;
static uint32_t seed, random_state;
static struct tape wire, sent;
static struct receiver receiver;

#define expect(condition)                                                                          \
    do {                                                                                           \
        if (!(condition))                                                                          \
            fail_msg("%s, seed %u: %s", parser->name, (unsigned)seed, #condition);                 \
    } while (0)

/* Xorshift, so that a seed means the same with every C library. */
static size_t random_below(size_t limit)
{
    random_state ^= random_state << 13;
    random_state ^= random_state >> 17;
    random_state ^= random_state << 5;
    return (size_t)((uint64_t)random_state * limit >> 32);
}

static const struct vector *random_frame(void)
{
    for (;;) {
        const struct vector *row = vector_at(random_below(vectors_count()));
        if (row->from_device == parser->from_device)
            return row;
    }
}

static void append(struct tape *tape, const uint8_t *bytes, size_t size)
{
    expect(tape->size + size <= TAPE_MAX);
    memcpy(tape->bytes + tape->size, bytes, size);
    memset(tape->ends_frame + tape->size, false, size);
    tape->size += size;
}

static void append_frame(void *context, const uint8_t *frame, size_t size)
{
    struct tape *tape = context;
    append(tape, frame, size);
    tape->ends_frame[tape->size - 1] = true;
}

static bool ends_with(const struct tape *tape, const struct tape *end)
{
    if (tape->size < end->size)
        return false;
    size_t start = tape->size - end->size;
    return memcmp(tape->bytes + start, end->bytes, end->size) == 0 &&
           memcmp(tape->ends_frame + start, end->ends_frame, end->size) == 0;
}

static bool same_frames(const struct tape *a, const struct tape *b)
{
    return a->size == b->size && ends_with(a, b);
}

static void send_frame(const struct vector *row)
{
    append(&wire, row->bytes, row->size);
    append_frame(&sent, row->bytes, row->size);
}

static void send_garbage(void)
{
    struct vector row = *random_frame();
    switch (random_below(4)) {
    case 0: /* cut short */
        append(&wire, row.bytes, random_below(row.size));
        break;
    case 1: /* one bit wrong */
        row.bytes[random_below(row.size)] ^= (uint8_t)(1 << random_below(8));
        append(&wire, row.bytes, row.size);
        break;
    case 2:
        append(&wire, parser->long_header, parser->long_header_size);
        break;
    default:
        for (size_t left = random_below(64); left > 0; left--)
            append(&wire, &(uint8_t){(uint8_t)random_below(256)}, 1);
    }
}

static void send_mixture(void)
{
    for (int i = 0; i < 20; i++) {
        if (random_below(2))
            send_frame(random_frame());
        else
            send_garbage();
    }
}

/* Gives a new receiver all of `wire`, in pieces of 1 to `piece_max` bytes; 0 for one piece. */
static void receive(struct receiver *to, size_t piece_max)
{
    to->frames.size = 0;
    to->stream =
        (struct stream){.scan = parser->scan, .on_frame = append_frame, .context = &to->frames};
    for (size_t at = 0; at < wire.size;) {
        size_t size = piece_max ? 1 + random_below(piece_max) : wire.size;
        if (size > wire.size - at)
            size = wire.size - at;
        stream_feed(&to->stream, wire.bytes + at, size);
        at += size;
    }
    expect(to->frames.size + to->stream.noise_bytes + to->stream.size == wire.size);
}

static void clean_frames_arrive_at_once(void)
{
    for (int i = 0; i < 20; i++)
        send_frame(random_frame());
    receive(&receiver, 100);
    expect(same_frames(&receiver.frames, &sent));
    expect(receiver.stream.noise_bytes == 0 && receiver.stream.bad_checksums == 0);
}

static void splitting_changes_nothing(void)
{
    static const size_t piece_maxima[] = {1, 3, 40, 3000};
    static struct receiver whole;
    send_mixture();
    receive(&whole, 0);
    for (size_t i = 0; i < ARRAY_SIZE(piece_maxima); i++) {
        receive(&receiver, piece_maxima[i]);
        expect(same_frames(&receiver.frames, &whole.frames));
        expect(receiver.stream.noise_bytes == whole.stream.noise_bytes);
        expect(receiver.stream.bad_checksums == whole.stream.bad_checksums);
    }
}

static void noise_between_frames_is_counted(void)
{
    for (int i = 0; i < 20; i++) {
        /* No frame of any protocol starts with a byte below 41 or above AA. */
        for (size_t left = random_below(8); left > 0; left--)
            append(&wire, &(uint8_t){(uint8_t)(0xAB + random_below(0x55 + 0x41))}, 1);
        send_frame(random_frame());
    }
    receive(&receiver, 100);
    expect(same_frames(&receiver.frames, &sent));
    expect(receiver.stream.noise_bytes == wire.size - sent.size);
    expect(receiver.stream.bad_checksums == 0);
}

static void a_bad_checksum_costs_one_frame(void)
{
    if (parser->checksum_from_end == 0)
        return;
    struct vector bad = *random_frame();
    bad.bytes[bad.size - parser->checksum_from_end] ^= 0x01;
    size_t size = 0;
    expect(parser->scan(bad.bytes, bad.size, &size) == SCAN_BAD_CHECKSUM && size == bad.size);
    send_frame(random_frame());
    append(&wire, bad.bytes, bad.size);
    send_frame(random_frame());

    receive(&receiver, 100);
    stream_flush(&receiver.stream);
    expect(same_frames(&receiver.frames, &sent));
    expect(receiver.stream.noise_bytes == bad.size);
    expect(receiver.stream.bad_checksums >= 1);
}

/* Garbage can pass a checksum by chance, but takes at most one longest frame's worth with it. */
static void traffic_recovers_after_garbage(void)
{
    send_mixture();
    send_garbage();
    for (size_t garbage_end = wire.size; wire.size < garbage_end + STREAM_FRAME_MAX;)
        send_frame(random_frame());
    sent.size = 0;
    for (int i = 0; i < 5; i++)
        send_frame(random_frame());

    receive(&receiver, 100);
    expect(ends_with(&receiver.frames, &sent));
    expect(receiver.stream.size == 0);
}

static void flush_recovers_at_once(void)
{
    send_mixture();
    send_garbage();
    receive(&receiver, 100);
    stream_flush(&receiver.stream);
    expect(receiver.frames.size + receiver.stream.noise_bytes == wire.size);

    const struct vector *row = random_frame();
    receiver.frames.size = sent.size = 0;
    send_frame(row);
    stream_feed(&receiver.stream, row->bytes, row->size);
    expect(same_frames(&receiver.frames, &sent));
}

static void flush_frees_the_frame_behind_a_false_header(void)
{
    if (parser->long_header_size == 0)
        return;
    append(&wire, parser->long_header, parser->long_header_size);
    send_frame(random_frame());

    receive(&receiver, 100);
    expect(receiver.frames.size == 0);
    stream_flush(&receiver.stream);
    expect(same_frames(&receiver.frames, &sent));
    expect(receiver.stream.noise_bytes == parser->long_header_size);
    expect(receiver.stream.size == 0);
}

/* A scanner that waited for more than the buffer holds would stop the stream for good. */
static void no_length_outgrows_the_buffer(void)
{
    uint8_t bytes[STREAM_FRAME_MAX] = {0};
    memcpy(bytes, parser->long_header, parser->long_header_size);
    for (size_t i = 2; i < parser->long_header_size; i++)
        bytes[i] = (uint8_t)random_below(seed % 2 ? 256 : 6);
    size_t size;
    expect(parser->scan(bytes, sizeof bytes, &size) != SCAN_MORE);
}

struct property {
    void (*check)(void);
};

static void for_every_parser_and_seed(void **state)
{
    const struct property *property = *state;
    for (parser = parsers; parser < parsers + ARRAY_SIZE(parsers); parser++) {
        vectors_load(parser->protocol);
        for (seed = 1; seed <= SEEDS; seed++) {
            random_state = seed * 0x9E3779B9U;
            wire.size = sent.size = 0;
            property->check();
        }
    }
}

/* clang-format off */
#define PROPERTY(check)                                                                            \
    {.name = #check, .test_func = for_every_parser_and_seed,                                       \
     .initial_state = &(struct property){check}}
/* clang-format on */

int test_stream(void)
{
    const struct CMUnitTest tests[] = {
        PROPERTY(no_length_outgrows_the_buffer),
        PROPERTY(clean_frames_arrive_at_once),
        PROPERTY(splitting_changes_nothing),
        PROPERTY(noise_between_frames_is_counted),
        PROPERTY(a_bad_checksum_costs_one_frame),
        PROPERTY(traffic_recovers_after_garbage),
        PROPERTY(flush_recovers_at_once),
        PROPERTY(flush_frees_the_frame_behind_a_false_header),
    };
    return cmocka_run_group_tests_name("stream", tests, NULL, NULL);
}
