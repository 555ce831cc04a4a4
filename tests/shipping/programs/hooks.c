/* An extension that sets every hook of a connection, each with user data. heard(name) counts the calls of one. */
#include <sqlite3ext.h>
#include <string.h>
SQLITE_EXTENSION_INIT1

typedef struct { const char *name; int calls, answer; } Hook;
static Hook hooks[] = {{"commit"}, {"rollback"}, {"update"}, {"progress"}, {"trace"}, {"authorizer"}, {"needed"}, {0}};

static int hear(void *data) { ((Hook *)data)->calls++; return ((Hook *)data)->answer; }
static void on_rollback(void *data) { hear(data); }
static void on_update(void *data, int kind, const char *schema, const char *table, sqlite3_int64 row) { hear(data); }
static int on_trace(unsigned event, void *data, void *p, void *x) { return hear(data); }
static int on_access(void *data, int action, const char *a, const char *b, const char *c, const char *d) {
    return hear(data);
}
static void on_needed(void *data, sqlite3 *db, int encoding, const char *name) { hear(data); }

/* With a second argument, it also sets what the hook answers from now on. */
static void heard(sqlite3_context *context, int count, sqlite3_value **values) {
    for (Hook *hook = hooks; hook->name; hook++) {
        if (strcmp(hook->name, (const char *)sqlite3_value_text(values[0]))) continue;
        if (count > 1) hook->answer = sqlite3_value_int(values[1]);
        sqlite3_result_int(context, hook->calls);
    }
}

int sqlite3_hooks_init(sqlite3 *db, char **message, const sqlite3_api_routines *api) {
    SQLITE_EXTENSION_INIT2(api);
    sqlite3_commit_hook(db, hear, &hooks[0]);
    sqlite3_rollback_hook(db, on_rollback, &hooks[1]);
    sqlite3_update_hook(db, on_update, &hooks[2]);
    sqlite3_progress_handler(db, 1, hear, &hooks[3]);
    sqlite3_trace_v2(db, SQLITE_TRACE_STMT, on_trace, &hooks[4]);
    sqlite3_set_authorizer(db, on_access, &hooks[5]);
    sqlite3_collation_needed(db, &hooks[6], on_needed);
    return sqlite3_create_function(db, "heard", -1, SQLITE_UTF8, 0, heard, 0, 0);
}
