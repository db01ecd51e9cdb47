/* Gathers a rank's nodes into aggregates, each of which becomes a node of the coarser level. */
#include <stdint.h>

#define EACH_LINK for (int32_t j = starts[i]; j < starts[i + 1]; j++)
#define FREE -1

/* A node and the neighbours whose link is strong for both form an aggregate, if all are free. */
void found_aggregates(long nodes, const int32_t *starts, const int32_t *ends, const double *weights,
                      const double *floors, int32_t *aggregate) {
    int32_t count = 0;
    for (long i = 0; i < nodes; i++) {
        int mutual = 0, taken = aggregate[i] != FREE;
        EACH_LINK if (weights[j] >= floors[i] && weights[j] >= floors[ends[j]]) {
            mutual++;
            taken |= aggregate[ends[j]] != FREE;
        }
        if (taken || !mutual) continue;
        EACH_LINK if (weights[j] >= floors[i] && weights[j] >= floors[ends[j]])
            aggregate[ends[j]] = count;
        aggregate[i] = count++;
    }
}

/* A free node follows its strongest link to one that had an aggregate `before`. */
void join_aggregates(long nodes, const int32_t *starts, const int32_t *ends, const double *weights,
                     const double *floors, const int32_t *before, int32_t *aggregate) {
    for (long i = 0; i < nodes; i++) {
        if (before[i] != FREE) continue;
        double best = floors[i];
        EACH_LINK if (weights[j] >= best && before[ends[j]] != FREE) {
            best = weights[j];
            aggregate[i] = before[ends[j]];
        }
    }
}
