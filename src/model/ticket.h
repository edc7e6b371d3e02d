#ifndef MODEL_TICKET_H
#define MODEL_TICKET_H

#include "led2mqtt/model/device.h"

/* Ends every ticket of a device that has just gone offline. */
void tickets_fail_offline(struct device *device);

#endif
