#ifndef LED2MQTT_UTIL_ARRAY_H
#define LED2MQTT_UTIL_ARRAY_H

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))

#endif
