/* What every simulated device has: a port, power, faults to inject and a record of what it got. */
#ifndef LED2MQTT_SIM_DEVICE_H
#define LED2MQTT_SIM_DEVICE_H

#include "field.h"
#include "led2mqtt/protocol/stream.h"
#include "port.h"
#include "screen.h"

enum { REFUSE_ALWAYS = -1, COMMAND_WORDS_MAX = 3 };

/* The first member of each model's own structure. */
struct device {
    struct device *next;
    const struct model *model;
    char *name;
    struct port port;

    bool powered, silenced;
    int drops, corruptions, refusals; /* still to come */

    json_t *frames; /* since the last `frames` command */
    int64_t frames_lost;
    json_t *harm;

    struct stream stream;
    struct alarm pause;
};

/* A line command: "name DEVICE words". A table ends with a NULL name. */
struct command {
    const char *name;
    const char *usage; /* one word for each argument, in brackets if optional */
    /* The last word holds the rest of the line; one that was left out is "". */
    bool (*run)(struct device *device, char **words, json_t *answer);
};

/* One kind of device. Members may be NULL where a model has no use for them. */
struct model {
    const char *type;
    const char *default_name;
    size_t size;
    const char *defaults;         /* "key=value,...", applied before the user's */
    const struct field *options;  /* what kind of unit it is */
    const struct field *settings; /* its front panel and sensors */
    const struct command *commands;

    /* Either these two, which get whole requests while the device listens... */
    frame_scanner scan;
    void (*request)(struct device *device, const uint8_t *frame, size_t size);
    int patience_ms; /* a half frame is dropped after this pause; 0 for never */
    /* ...or these, which get every byte and tell whether the last frame is still travelling. */
    void (*receive)(struct device *device, const uint8_t *bytes, size_t size);
    bool (*is_busy)(struct device *device);

    void (*start)(struct device *device); /* as if it had been on for a while */
    void (*power)(struct device *device); /* `powered` has changed */
    void (*state)(struct device *device, json_t *state);
    const char *(*map_lines)(struct device *device); /* what its device map entry needs besides */
    void (*free)(struct device *device);

    int columns; /* of its panel in the view; 0 for the whole width */
    int (*draw)(struct device *device, const struct panel *panel); /* returns the rows used */
    const char *legend;
    bool (*key)(struct device *device, char key); /* false if the key is not its own */
};

/* Ends with NULL. */
extern const struct model *const models[];

/* From "[NAME=]TYPE[,key=value...]". */
struct device *device_new(const char *description);
bool device_start(struct device *device, uv_loop_t *loop, const char *folder, bool paced);
void device_free(struct device *device);

/* NULL if the list has no such device. */
struct device *device_find(struct device *list, const char *name);

bool device_set(struct device *device, const char *key, const char *value);
void device_power(struct device *device, bool on);

/* For the models. */

bool device_listens(const struct device *device);

/* Whether to refuse the write at hand; asking uses up one refusal. */
bool device_refuses(struct device *device);

/* A reply may be dropped or corrupted; a report, which the host did not ask for, is not. */
void device_reply(struct device *device, const uint8_t *bytes, size_t size);
void device_report(struct device *device, const uint8_t *bytes, size_t size);

/* Records a frame from the host. Returns its entry, which the device owns. */
json_t *device_record(struct device *device, const uint8_t *frame, size_t size);
void device_harm(struct device *device, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* "AA 55 03" */
json_t *json_hex(const uint8_t *bytes, size_t size);

#endif
