/*
 * Finds out who is on the chain, one request at a time and with the clock as an argument.
 *
 * A routine survey is a heartbeat and a count. It becomes thorough, and reads every UID, if the
 * count is off or anything else hints at a change: a swap keeps the count, the first module leaves
 * in silence, and for three seconds after any other leaves, the count goes unanswered.
 */
#ifndef DRIVERS_M5CHAIN_SURVEY_H
#define DRIVERS_M5CHAIN_SURVEY_H

#include "led2mqtt/protocol/m5chain.h"

enum { CHAIN_MAX = 100 };

struct identity {
    bool known; /* false for a module that relays but does not answer */
    struct m5_uid uid;
    uint16_t type;
    uint8_t firmware, bootloader;
};

struct roster {
    int count;
    struct identity at[CHAIN_MAX + 1]; /* by position, from 1 */
};

enum survey_step {
    SURVEY_HEARTBEAT,
    SURVEY_COUNT,
    SURVEY_UID,
    SURVEY_TYPE,
    SURVEY_FIRMWARE,
    SURVEY_BOOTLOADER,
    SURVEY_BEYOND, /* is there one behind the last? */
    SURVEY_RECOUNT,
};

enum survey_result {
    SURVEY_NOT_A_REPLY,
    SURVEY_GOING_ON,
    SURVEY_UNCHANGED,
    SURVEY_CONCLUDED, /* `found` is the chain */
};

struct survey {
    const struct roster *known; /* the last conclusion, which the caller keeps */
    unsigned poll_ms;
    uint64_t due_ms; /* of the next request */
    struct roster found;

    enum survey_step step;
    int position, tries;
    bool outdated; /* the request in flight is from before the last restart */
    bool counted;  /* else the walk ends at the first silence */
    bool was_silent[CHAIN_MAX + 1];

    /* Each is 0 while it does not apply. */
    uint64_t thorough_since_ms, silent_since_ms, uncounted_since_ms, counted_at_ms, recheck_at_ms;
};

/* The position of a module, or 0. */
int roster_find(const struct roster *roster, const struct m5_uid *uid);

/* Starts afresh, with a thorough survey due at once. */
void survey_start(struct survey *survey, const struct roster *known, unsigned poll_ms,
                  uint64_t now_ms);

/* Something is amiss: makes the survey thorough, and starts one if none is under way. */
void survey_suspect(struct survey *survey, uint64_t now_ms);

/* A module has asked for enumeration: starts over once such requests have died down. */
enum survey_result survey_chain_changed(struct survey *survey, uint64_t now_ms);

/* Fills in the next request and returns how many modules it may have to pass. */
int survey_request(struct survey *survey, struct m5_frame *request);

enum survey_result survey_reply(struct survey *survey, const struct m5_frame *reply,
                                uint64_t now_ms);
enum survey_result survey_silence(struct survey *survey, uint64_t now_ms);

#endif
