#include "module.h"

#include <stdlib.h>

#include "led2mqtt/util/alloc.h"
#include "led2mqtt/util/array.h"

static const struct module_type *const types[] = {&rgb_module, &mono_module};

/* For the kinds that are only listed, and for names whose hardware has not been seen yet. */
static const struct device_class listed_class = {
    .name = "module",
    .properties = (const struct property[]){{0}},
};

struct module *module_of(const struct device *device)
{
    return CONTAINER_OF(device, struct module, device);
}

struct module *module_new(struct device *chain, struct link *link, const char *name,
                          const struct module_setup *setup)
{
    struct module *module = xalloc(sizeof *module);
    module->link = link;
    module->setup = setup;
    device_init(&module->device, &listed_class, name, chain, "it is not on the chain");
    return module;
}

void module_free(struct module *module)
{
    device_release(&module->device);
    free(module->state);
    free(module);
}

/* A name that is given by position can come to mean another kind of module. */
static void set_type(struct module *module, uint16_t code)
{
    const struct module_type *type = NULL;
    for (size_t i = 0; i < ARRAY_SIZE(types); i++)
        if (types[i]->code == code)
            type = types[i];
    if (type == module->type)
        return;

    free(module->state);
    module->type = type;
    module->state = type ? type->create(module) : NULL;
    module->device.class = type ? type->class : &listed_class;
}

void module_place(struct module *module, const struct identity *identity, int position)
{
    bool undisturbed = module->position == position && !module->suspended;
    if (undisturbed)
        return;

    module->uid = identity->uid;
    module->position = position;
    module->suspended = false;
    module->heard_ms = 0;
    module->uid_timeouts = 0;
    set_type(module, identity->type);
    if (module->type) {
        module->type->doubt(module);
        module->needs_round = true;
    } else {
        device_set_online(&module->device);
    }
}

void module_fail(struct module *module, const char *cause)
{
    module->needs_round = false;
    module->timeouts = 0;
    if (module->type) {
        module->type->abandon(module);
        module->type->doubt(module);
    }
    device_set_offline(&module->device, cause);
}

void module_remove(struct module *module, const char *cause)
{
    module->position = 0;
    module_fail(module, cause);
}
