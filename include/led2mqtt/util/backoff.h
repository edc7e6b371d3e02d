#ifndef LED2MQTT_UTIL_BACKOFF_H
#define LED2MQTT_UTIL_BACKOFF_H

enum {
    BACKOFF_FIRST_MS = 250,
    BACKOFF_LAST_MS = 5000,
    BACKOFF_RESET_MS = 5000, /* a connection that lasted this long earns a fresh start */
};

/* The wait before the next retry, given the last one; 0 starts afresh. */
static inline unsigned backoff_next_ms(unsigned last_ms)
{
    if (last_ms == 0)
        return BACKOFF_FIRST_MS;
    return last_ms < BACKOFF_LAST_MS / 2 ? last_ms * 2 : BACKOFF_LAST_MS;
}

#endif
