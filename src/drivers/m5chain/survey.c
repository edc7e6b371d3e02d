#include "survey.h"

#include <string.h>

#include "led2mqtt/util/bytes.h"

enum {
    /* A module asks for enumeration 170 ms after it starts, and twice more 170 ms apart. */
    SETTLE_MS = 250,
    RETRY_MS = 200,
    EMPTY_AFTER_MS = 2000,        /* of unanswered heartbeats */
    UNCOUNTED_AFTER_MS = 3500,    /* by then the new last module must have noticed that it is */
    RESTLESS_AFTER_MS = 10000,    /* a chain that keeps changing for this long is of no use */
    RESTLESS_PER_MODULE_MS = 500, /* more, as a long chain takes long to walk */
    RECHECK_MS = 10000,           /* between tries of a module that does not answer */
    TRIES_MAX = 2,
};

int roster_find(const struct roster *roster, const struct m5_uid *uid)
{
    for (int position = 1; position <= roster->count; position++)
        if (roster->at[position].known && m5_uid_equal(&roster->at[position].uid, uid))
            return position;
    return 0;
}

void survey_start(struct survey *survey, const struct roster *known, unsigned poll_ms,
                  uint64_t now_ms)
{
    *survey = (struct survey){.known = known, .poll_ms = poll_ms, .thorough_since_ms = now_ms};
}

static void make_thorough(struct survey *survey, uint64_t now_ms)
{
    if (!survey->thorough_since_ms)
        survey->thorough_since_ms = now_ms;
}

void survey_suspect(struct survey *survey, uint64_t now_ms)
{
    if (!survey->thorough_since_ms)
        survey->due_ms = now_ms;
    make_thorough(survey, now_ms);
}

static enum survey_result go_on(struct survey *survey, enum survey_step step, uint64_t due_ms)
{
    survey->step = step;
    survey->due_ms = due_ms;
    survey->tries = 0;
    return SURVEY_GOING_ON;
}

static enum survey_result conclude(struct survey *survey, uint64_t now_ms)
{
    survey->recheck_at_ms = 0;
    for (int position = 1; position <= survey->found.count; position++)
        if (!survey->found.at[position].known)
            survey->recheck_at_ms = now_ms + RECHECK_MS;
    survey->thorough_since_ms = survey->silent_since_ms = survey->uncounted_since_ms = 0;
    memset(survey->was_silent, 0, sizeof survey->was_silent);
    go_on(survey, SURVEY_HEARTBEAT, now_ms + survey->poll_ms);
    return SURVEY_CONCLUDED;
}

static enum survey_result conclude_empty(struct survey *survey, uint64_t now_ms)
{
    survey->found.count = 0;
    return conclude(survey, now_ms);
}

static enum survey_result start_over(struct survey *survey, unsigned delay_ms, uint64_t now_ms)
{
    make_thorough(survey, now_ms);
    uint64_t count = (uint64_t)survey->known->count;
    if (count > 0 &&
        now_ms - survey->thorough_since_ms > RESTLESS_AFTER_MS + count * RESTLESS_PER_MODULE_MS)
        return conclude_empty(survey, now_ms);
    return go_on(survey, SURVEY_HEARTBEAT, now_ms + delay_ms);
}

enum survey_result survey_chain_changed(struct survey *survey, uint64_t now_ms)
{
    survey->outdated = true;
    survey->silent_since_ms = survey->uncounted_since_ms = 0;
    memset(survey->was_silent, 0, sizeof survey->was_silent);
    return start_over(survey, SETTLE_MS, now_ms);
}

int survey_request(struct survey *survey, struct m5_frame *request)
{
    static const uint8_t queries[] = {
        [SURVEY_TYPE] = M5_GET_TYPE,
        [SURVEY_FIRMWARE] = M5_GET_FIRMWARE,
        [SURVEY_BOOTLOADER] = M5_GET_BOOTLOADER,
    };
    survey->outdated = false;
    request->index = M5_BUS_INDEX;
    switch (survey->step) {
    case SURVEY_HEARTBEAT:
        m5_query(request, M5_HEARTBEAT);
        return 1;
    case SURVEY_COUNT:
    case SURVEY_RECOUNT:
        m5_query_count(request);
        return CHAIN_MAX;
    case SURVEY_UID:
    case SURVEY_BEYOND:
        m5_query_uid(request);
        break;
    default:
        m5_query(request, queries[survey->step]);
    }
    request->index = (uint8_t)survey->position;
    return survey->position;
}

static bool has_lost_a_module(const struct survey *survey)
{
    const struct roster *known = survey->known;
    for (int position = 1; position <= known->count; position++)
        if (known->at[position].known && !roster_find(&survey->found, &known->at[position].uid))
            return true;
    return false;
}

static enum survey_result next_position(struct survey *survey, uint64_t now_ms)
{
    if (++survey->position <= survey->found.count)
        return go_on(survey, SURVEY_UID, now_ms);
    if (!survey->counted)
        return conclude(survey, now_ms);
    /* A module that was reset takes itself for the last, until it hears from the one behind it. */
    return go_on(survey, has_lost_a_module(survey) ? SURVEY_BEYOND : SURVEY_RECOUNT, now_ms);
}

static enum survey_result start_walk(struct survey *survey, int count, uint64_t now_ms)
{
    make_thorough(survey, now_ms);
    survey->found = (struct roster){.count = count};
    survey->position = 0;
    return next_position(survey, now_ms);
}

static enum survey_result take_count(struct survey *survey, int count, uint64_t now_ms)
{
    count = count < CHAIN_MAX ? count : CHAIN_MAX;
    if (survey->step == SURVEY_RECOUNT)
        return count == survey->found.count ? conclude(survey, now_ms)
                                            : start_over(survey, SETTLE_MS, now_ms);

    survey->uncounted_since_ms = 0;
    survey->counted = true;
    survey->counted_at_ms = now_ms;
    bool recheck = survey->recheck_at_ms && now_ms >= survey->recheck_at_ms;
    if (survey->thorough_since_ms || recheck || count != survey->known->count)
        return start_walk(survey, count, now_ms);
    go_on(survey, SURVEY_HEARTBEAT, now_ms + survey->poll_ms);
    return SURVEY_UNCHANGED;
}

static enum survey_result take_uid(struct survey *survey, const struct m5_uid *uid, uint64_t now_ms)
{
    /* The same module twice: it was moved while we walked. */
    if (roster_find(&survey->found, uid))
        return start_over(survey, SETTLE_MS, now_ms);

    struct identity *module = &survey->found.at[survey->position];
    int old_position = roster_find(survey->known, uid);
    if (!old_position) {
        module->uid = *uid;
        return go_on(survey, SURVEY_TYPE, now_ms);
    }
    *module = survey->known->at[old_position];
    return next_position(survey, now_ms);
}

static bool is_well_formed(const struct m5_frame *reply, struct m5_uid *uid)
{
    switch (reply->command) {
    case M5_HEARTBEAT:
        return true;
    case M5_ENUMERATE:
        return reply->size == 1 && reply->data[0] > 0; /* 0 is our own request, echoed */
    case M5_GET_UID:
        return m5_uid_from_reply(reply, uid);
    case M5_GET_TYPE:
        return reply->size == 2;
    default:
        return reply->size == 1;
    }
}

enum survey_result survey_reply(struct survey *survey, const struct m5_frame *reply,
                                uint64_t now_ms)
{
    struct m5_uid uid = {0};
    if (!is_well_formed(reply, &uid))
        return SURVEY_NOT_A_REPLY;
    if (survey->outdated)
        return SURVEY_GOING_ON;

    switch (survey->step) {
    case SURVEY_HEARTBEAT:
        survey->silent_since_ms = 0;
        return go_on(survey, SURVEY_COUNT, now_ms);
    case SURVEY_UID:
        return take_uid(survey, &uid, now_ms);
    case SURVEY_BEYOND:
        return start_over(survey, 0, now_ms);
    case SURVEY_TYPE:
        survey->found.at[survey->position].type = get_le16(reply->data);
        return go_on(survey, SURVEY_FIRMWARE, now_ms);
    case SURVEY_FIRMWARE:
        survey->found.at[survey->position].firmware = reply->data[0];
        return go_on(survey, SURVEY_BOOTLOADER, now_ms);
    case SURVEY_BOOTLOADER:
        survey->found.at[survey->position].bootloader = reply->data[0];
        survey->found.at[survey->position].known = true;
        return next_position(survey, now_ms);
    default:
        return take_count(survey, reply->data[0], now_ms);
    }
}

/* Starts the clock at the first call. */
static bool has_lasted(uint64_t *since_ms, unsigned duration_ms, uint64_t now_ms)
{
    if (!*since_ms)
        *since_ms = now_ms;
    return now_ms - *since_ms >= duration_ms;
}

static enum survey_result module_silent(struct survey *survey, uint64_t now_ms)
{
    if (++survey->tries < TRIES_MAX)
        return SURVEY_GOING_ON;
    if (!survey->counted) {
        survey->found.count = survey->position - 1;
        return conclude(survey, now_ms);
    }
    /* Most likely it has just left. Only if it is counted again is it there, but mute. */
    if (survey->was_silent[survey->position])
        return next_position(survey, now_ms);
    survey->was_silent[survey->position] = true;
    return start_over(survey, RETRY_MS, now_ms);
}

enum survey_result survey_silence(struct survey *survey, uint64_t now_ms)
{
    if (survey->outdated)
        return SURVEY_GOING_ON;

    switch (survey->step) {
    case SURVEY_HEARTBEAT:
        if (has_lasted(&survey->silent_since_ms, EMPTY_AFTER_MS, now_ms))
            return conclude_empty(survey, now_ms);
        make_thorough(survey, now_ms);
        return go_on(survey, SURVEY_HEARTBEAT, now_ms + RETRY_MS);
    case SURVEY_COUNT:
        if (!has_lasted(&survey->uncounted_since_ms, UNCOUNTED_AFTER_MS, now_ms))
            return start_over(survey, RETRY_MS, now_ms);
        survey->counted = false;
        return start_walk(survey, CHAIN_MAX, now_ms);
    case SURVEY_BEYOND:
        /* Before anyone is called removed, a module that is starting gets time to say so. */
        return go_on(survey, SURVEY_RECOUNT, survey->counted_at_ms + SETTLE_MS);
    case SURVEY_RECOUNT:
        return start_over(survey, RETRY_MS, now_ms);
    default:
        return module_silent(survey, now_ms);
    }
}
