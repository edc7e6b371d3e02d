/* scheme://host[:port][/path], for brokers and TCP ports. */
#ifndef LED2MQTT_UTIL_URL_H
#define LED2MQTT_UTIL_URL_H

#include <stdint.h>

#include "led2mqtt/util/error.h"

struct url {
    char scheme[8]; /* in lower case */
    char host[256]; /* an IPv6 address without its brackets */
    uint16_t port;  /* 0 if not given */
    char path[256]; /* with its leading slash, or empty */
};

/* The error never repeats `text`, which may hold a password. */
bool url_parse(const char *text, struct url *url, struct error *error);

#endif
