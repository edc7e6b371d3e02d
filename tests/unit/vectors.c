#include "vectors.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "led2mqtt/util/array.h"
#include "unit.h"

static struct vector rows[128];
static size_t row_count;

static _Noreturn void give_up(const char *where, const char *cause)
{
    fprintf(stderr, "%s: %s\n", where, cause);
    exit(EXIT_FAILURE);
}

static void parse_row(char *line, struct vector *row)
{
    const char *name = strsep(&line, "\t");
    const char *direction = strsep(&line, "\t");
    char *hex = strsep(&line, "\t");
    if (!hex)
        give_up(name, "the row has too few columns");

    *row = (struct vector){.from_device = strcmp(direction, "from_device") == 0};
    if (!row->from_device && strcmp(direction, "to_device") != 0)
        give_up(name, "the direction is neither to_device nor from_device");
    snprintf(row->name, sizeof row->name, "%s", name);

    while (hex) {
        const char *digits = strsep(&hex, " ");
        char *end;
        unsigned long byte = strtoul(digits, &end, 16);
        if (end != digits + 2 || *end || row->size == sizeof row->bytes)
            give_up(name, "the third column is no frame in hex");
        row->bytes[row->size++] = (uint8_t)byte;
    }
}

void vectors_load(const char *protocol)
{
    const char *srcdir = getenv("srcdir");
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/tests/vectors/%s.tsv", srcdir ? srcdir : ".", protocol);
    FILE *file = fopen(path, "r");
    if (!file)
        give_up(path, strerror(errno));

    char *line = NULL;
    size_t capacity = 0;
    row_count = 0;
    for (bool heading = true; getline(&line, &capacity, file) > 0; heading = false) {
        if (row_count == ARRAY_SIZE(rows))
            give_up(path, "too many rows");
        if (!heading)
            parse_row(line, &rows[row_count++]);
    }
    free(line);
    fclose(file);
    if (row_count == 0)
        give_up(path, "no rows");
}

size_t vectors_count(void)
{
    return row_count;
}

const struct vector *vector_at(size_t index)
{
    return &rows[index];
}

const struct vector *vector_named(const char *name)
{
    for (size_t i = 0; i < row_count; i++) {
        if (strcmp(rows[i].name, name) == 0) {
            rows[i].covered = true;
            return &rows[i];
        }
    }
    fail_msg("there is no vector %s", name);
    abort(); /* not reached, but cmocka does not tell the compiler */
}

void assert_vector(const char *name, const uint8_t *bytes, size_t size)
{
    const struct vector *row = vector_named(name);
    if (size != row->size)
        fail_msg("%s: %zu bytes instead of %zu", name, size, row->size);
    for (size_t i = 0; i < size; i++)
        if (bytes[i] != row->bytes[i])
            fail_msg("%s: byte %zu is %02X instead of %02X", name, i, bytes[i], row->bytes[i]);
}

const struct vector *vector_scanned(const char *name, frame_scanner scan)
{
    const struct vector *row = vector_named(name);
    for (size_t size = 1; size <= row->size; size++) {
        /* At the very end of an array, so that a sanitizer sees any read past `size`. */
        uint8_t buffer[STREAM_FRAME_MAX];
        const uint8_t *start = memcpy(buffer + sizeof buffer - size, row->bytes, size);
        size_t frame_size = 0;
        enum scan_result result = scan(start, size, &frame_size);
        if (size < row->size ? result != SCAN_MORE : result != SCAN_FRAME || frame_size != size)
            fail_msg("%s: scan result %d after %zu of %zu bytes", name, result, size, row->size);
    }
    return row;
}

void every_vector_is_covered(void **state)
{
    (void)state;
    for (size_t i = 0; i < row_count; i++)
        if (!rows[i].covered)
            fail_msg("no test case has reached the vector %s", rows[i].name);
}
