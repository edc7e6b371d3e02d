/* The face for programs: one line of JSON for each line of standard input. */
#ifndef LED2MQTT_SIM_LINES_H
#define LED2MQTT_SIM_LINES_H

#include "device.h"

void lines_start(uv_loop_t *loop, struct device *devices);

#endif
