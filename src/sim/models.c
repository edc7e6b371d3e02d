#include "device.h"

extern const struct model m5chain_model, olami_model, hikvision_model, novastar_model;

const struct model *const models[] = {
    &m5chain_model, &olami_model, &hikvision_model, &novastar_model, NULL,
};
