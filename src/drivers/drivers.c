#include "led2mqtt/drivers/drivers.h"

#define X(name) &name##_driver,
const struct driver *const drivers[] = {DRIVERS(X) NULL};
#undef X

#define X(name) #name,
const char *const driver_names[] = {DRIVERS(X) NULL};
#undef X
