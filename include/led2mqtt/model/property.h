/*
 * A table of properties describes a set of keys: those of a device, of an object inside a command,
 * or of a section of the device map. Checking, the keys of the state and the help all come from it.
 */
#ifndef LED2MQTT_MODEL_PROPERTY_H
#define LED2MQTT_MODEL_PROPERTY_H

#include <stdint.h>

#include "led2mqtt/util/error.h"

/* A key is an index into its table; a set of keys has one bit for each. */
typedef uint32_t keyset;

#define PROPERTIES_MAX 32
#define KEY(index)     ((keyset)1 << (index))
#define NO_KEYS        ((keyset)0)
#define ALL_KEYS       UINT32_MAX

enum value_type {
    VALUE_BOOLEAN,
    VALUE_INTEGER,  /* min..max */
    VALUE_NUMBER,   /* min..max */
    VALUE_DURATION, /* min..max milliseconds */
    VALUE_CHOICE,   /* one of `choices` */
    VALUE_COLOR,
    VALUE_TEXT,           /* a number counts as its digits */
    VALUE_TEXT_OR_OBJECT, /* an object of `members`; bare text is the first of them */
    VALUE_STRUCTURE,      /* a list or an object, which the owner of the table checks */
};

enum access {
    ACCESS_SET_AND_STATE,
    ACCESS_SET,   /* an action: not part of the state */
    ACCESS_STATE, /* reported only */
};

/* A table ends with a NULL key. */
struct property {
    const char *key;
    enum value_type type;
    enum access access;
    double min, max;
    const char *const *choices; /* ends with NULL */
    const struct property *members;
    const char *form; /* for the help, where the type says too little: "number or name" */
    const char *unit;
    bool required;
    bool secret;          /* never printed */
    const char *fallback; /* a setting's default, as a user would write it */
    const char *help;
    const char *example; /* JSON */
};

#define CHOICES(...) ((const char *const[]){__VA_ARGS__, NULL})

/* The index of `key`, in any letter case, or -1. `table` may be NULL. */
int property_find(const struct property *table, const char *key);

/* Says that `key` is in none of the tables and names the nearest that is. `tables` ends in NULL. */
void property_unknown(const struct property *const *tables, const char *key, struct error *error);

#endif
