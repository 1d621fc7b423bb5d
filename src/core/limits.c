/* How much memory this process may use. */
#include "core/memory.h"
#include "core/text.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

/* Infinite if the file is absent, or says "max". */
static double read_limit(const char *path)
{
    char line[32] = "";
    FILE *file = fopen(path, "re");
    const unsigned long long bytes = file && fgets(line, sizeof line, file) ? strtoull(line, NULL, 10) : 0;
    if (file)
        (void)fclose(file);
    return bytes ? (double)bytes : HUGE_VAL;
}

/* In a container the group's own folder may be mounted as the root, so all on the way up are tried. */
static double least_on_way_up(const char *root, const char *hierarchy, char *group, const char *name)
{
    double least = HUGE_VAL;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        char path[PATH_MAX];
        *end = 0;
        dg_format(path, sizeof path, "%s%s%s/%s", root, hierarchy, group, name);
        least = fmin(least, read_limit(path));
    }
    return least;
}

/* A line is "id:controllers:group". Version 2 has one, with no controllers. */
double dg_cgroup_limit(const char *membership, const char *root)
{
    double least = HUGE_VAL;
    char line[PATH_MAX];
    FILE *file = fopen(membership, "re");
    while (file && fgets(line, sizeof line, file)) {
        line[strcspn(line, "\n")] = 0;
        char *controllers = strchr(line, ':'), *group = controllers ? strchr(++controllers, ':') : NULL;
        if (!group)
            continue;
        *group++ = 0;
        if (!*controllers)
            least = fmin(least, least_on_way_up(root, "", group, "memory.max"));
        else if (strstr(controllers, "memory"))
            least = fmin(least, least_on_way_up(root, "/memory", group, "memory.limit_in_bytes"));
    }
    if (file)
        (void)fclose(file);
    return least;
}

double dg_machine_memory(void)
{
    return fmin((double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE),
                dg_cgroup_limit("/proc/self/cgroup", "/sys/fs/cgroup"));
}

static double address_space(void)
{
    struct rlimit cap;
    return getrlimit(RLIMIT_AS, &cap) == 0 && cap.rlim_cur != RLIM_INFINITY ? (double)cap.rlim_cur : HUGE_VAL;
}

bool dg_is_address_space_limited(void)
{
    return isfinite(address_space());
}

double dg_memory_limit(void)
{
    return fmin(dg_machine_memory(), address_space());
}
