#ifndef LED2MQTT_MQTT_TOPIC_H
#define LED2MQTT_MQTT_TOPIC_H

#include "led2mqtt/util/error.h"

/* Whether it can be published to. Paho does not check, and a broker hangs up on a bad topic. */
bool topic_check(const char *topic, struct error *error);

/* What follows "prefix/" in `topic`, or NULL if it does not start so. */
const char *topic_below(const char *topic, const char *prefix);

#endif
