/* Tables of named values. One row makes a value an option, a key of `set` and a key of `state`. */
#ifndef LED2MQTT_SIM_FIELD_H
#define LED2MQTT_SIM_FIELD_H

#include <jansson.h>

#include "parse.h"

struct field;

struct field_type {
    /* Changes nothing if it fails. */
    bool (*parse)(const struct field *field, const char *text, void *value);
    /* NULL for a value that the state gives in some other way. */
    json_t *(*format)(const struct field *field, const void *value);
};

/* A table ends with a NULL name. */
struct field {
    const char *name;
    size_t offset; /* in the device */
    const struct field_type *type;
    int min, max;
    const char *words;
};

struct codes {
    size_t count;
    uint32_t codes[16];
};

extern const struct field_type field_number; /* int in min..max */
extern const struct field_type field_word;   /* int, a place in `words` */
extern const struct field_type field_flag;   /* bool */
extern const struct field_type field_codes;  /* struct codes, written in hex as 46+A1 */

void fields_to_json(const struct field *table, const void *device, json_t *object);

/* Whether one of the `count` codes from `first` on is in the list. */
bool codes_include(const struct codes *list, uint32_t first, uint32_t count);

#endif
