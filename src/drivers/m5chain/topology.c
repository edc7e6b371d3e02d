/* Which name belongs to which module, and what has changed since the last survey. */
#include <stdio.h>
#include <string.h>

#include "chain.h"
#include "led2mqtt/util/log.h"

static struct module *find_by_name(const struct chain *chain, const char *name)
{
    for (struct device *child = chain->device.children; child; child = child->sibling)
        if (strcmp(child->name, name) == 0)
            return module_of(child);
    return NULL;
}

/* A name by UID wins over a name by position. */
static struct module *find_listed(const struct chain *chain, const struct m5_uid *uid, int position)
{
    const char *name = NULL;
    for (size_t i = 0; i < chain->setup->module_count; i++) {
        const struct module_setup *setup = &chain->setup->modules[i];
        const char *text = value_text(&setup->settings.values[MODULE_UID]);
        struct m5_uid listed;
        if (text && m5_uid_parse(text, &listed) && m5_uid_equal(&listed, uid))
            return find_by_name(chain, setup->name);
        if (setup->settings.values[MODULE_POSITION].integer == position)
            name = setup->name;
    }
    return name ? find_by_name(chain, name) : NULL;
}

/* FNV-1a, folded to 24 bits. Users' topics depend on it, so it can never change. */
static unsigned uid_hash(const struct m5_uid *uid)
{
    uint32_t hash = 2166136261U;
    for (size_t i = 0; i < M5_UID_SIZE; i++)
        hash = (hash ^ uid->bytes[i]) * 16777619U;
    return (hash >> 24 ^ hash) & 0xFFFFFF;
}

static struct module *module_for(struct chain *chain, const struct identity *identity, int position)
{
    struct module *module = find_listed(chain, &identity->uid, position);
    if (module)
        return module;

    char name[64], uid[M5_UID_TEXT_SIZE];
    const char *type = m5_type_name(identity->type);
    snprintf(name, sizeof name, "%s-%06x", type, uid_hash(&identity->uid));
    module = find_by_name(chain, name);
    if (module && (module->setup || !m5_uid_equal(&module->uid, &identity->uid))) {
        snprintf(name, sizeof name, "%s-%s", type, m5_uid_format(&identity->uid, uid));
        module = find_by_name(chain, name);
    }
    if (!module) {
        module = module_new(&chain->device, chain->link, name, NULL);
        module->uid = identity->uid;
    }
    return module;
}

/* `from` is 0 unless it has moved. */
static void emit(struct chain *chain, const char *what, const struct module *module,
                 const struct identity *identity, int position, int from)
{
    char uid[M5_UID_TEXT_SIZE];
    const char *type = m5_type_name(identity->type);
    m5_uid_format(&identity->uid, uid);
    log_info(chain->device.path, "%s %s at position %d (%s, uid %s)",
             chain->surveyed ? what : "found", module->device.name, position, type, uid);
    if (!chain->surveyed)
        return;

    json_t *event = json_pack("{s:s, s:s, s:s, s:s, s:i}", "event_type", what, "name",
                              module->device.name, "type", type, "uid", uid, "position", position);
    if (from)
        json_object_set_new(event, "from", json_integer(from));
    device_emit(&chain->device, event);
}

static void emit_changes(struct chain *chain, const struct roster *old,
                         struct module *const old_at[])
{
    const struct roster *new = &chain->roster;
    for (int position = 1; position <= old->count; position++)
        if (old_at[position] && !roster_find(new, &old->at[position].uid))
            emit(chain, "removed", old_at[position], &old->at[position], position, 0);

    for (int position = 1; position <= new->count; position++) {
        const struct identity *identity = &new->at[position];
        if (!identity->known) {
            if (position > old->count || old->at[position].known)
                log_warning(chain->device.path, "the module at position %d does not answer",
                            position);
            continue;
        }
        int from = roster_find(old, &identity->uid);
        if (from != position)
            emit(chain, from ? "moved" : "added", chain->at[position], identity, position, from);
    }
}

void topology_update(struct chain *chain, const struct roster *found, const char *cause)
{
    struct roster old = chain->roster;
    struct module *old_at[CHAIN_MAX + 1];
    memcpy(old_at, chain->at, sizeof old_at);

    int count = 0;
    chain->roster = *found;
    memset(chain->at, 0, sizeof chain->at);
    for (int position = 1; position <= found->count; position++) {
        if (found->at[position].known) {
            chain->at[position] = module_for(chain, &found->at[position], position);
            count++;
        }
    }

    /* A command waiting for one module must not reach another that takes over its name. */
    for (int position = 1; position <= old.count; position++) {
        struct module *module = old_at[position];
        if (module && chain->at[roster_find(found, &module->uid)] != module)
            module_remove(module, "it is not on the chain");
    }
    for (int position = 1; position <= found->count; position++)
        if (chain->at[position])
            module_place(chain->at[position], &found->at[position], position);

    device_changed(&chain->device);
    emit_changes(chain, &old, old_at);
    if (count > 0)
        device_set_online(&chain->device);
    else
        device_set_offline(&chain->device, cause);
}

json_t *topology_to_json(const struct chain *chain)
{
    json_t *list = json_array();
    for (int position = 1; position <= chain->roster.count; position++) {
        const struct identity *identity = &chain->roster.at[position];
        char uid[M5_UID_TEXT_SIZE];
        if (!identity->known)
            continue;
        json_array_append_new(
            list, json_pack("{s:i, s:s, s:s, s:s, s:i, s:i}", "position", position, "type",
                            m5_type_name(identity->type), "uid", m5_uid_format(&identity->uid, uid),
                            "name", chain->at[position]->device.name, "firmware",
                            identity->firmware, "bootloader", identity->bootloader));
    }
    return json_pack("{s:o}", "modules", list);
}
