/* The line commands, by which tests and scripts look at the devices and meddle with them. */
#ifndef LED2MQTT_SIM_COMMANDS_H
#define LED2MQTT_SIM_COMMANDS_H

#include "device.h"

/* Runs "COMMAND DEVICE words...", cutting `line` up, and adds its findings to `answer`. */
bool commands_run(struct device *devices, char *line, json_t *answer);

#endif
