#ifndef LED2MQTT_SIM_DEVICEMAP_H
#define LED2MQTT_SIM_DEVICEMAP_H

#include "device.h"

/* Writes the `devices:` section of a device map for the bridge. The file appears whole. */
bool devicemap_write(const char *path, struct device *devices);

#endif
