/* The loops of strips.py. Row i of a matrix becomes row new[i], and row k was row old[k]. */
#include <stdint.h>

typedef int32_t Index;
#define EACH_ENTRY(i) for (Index j = starts[i]; j < starts[i + 1]; j++)

/* The elimination tree of a symmetric pattern, by Liu's algorithm. A root has the parent `rows`. */
void find_parents(long rows, const Index *starts, const Index *columns, const Index *new,
                  const Index *old, Index *parents, Index *shortcuts) {
    for (Index k = 0; k < rows; k++) {
        parents[k] = shortcuts[k] = rows;
        EACH_ENTRY(old[k])
            for (Index i = new[columns[j]], next; i < k; i = next) {
                next = shortcuts[i];
                shortcuts[i] = k;
                if (next == rows) parents[i] = k;
            }
    }
}

/* Numbers each node right after all that descend from it. `room` has rows + 1 zeros. */
void postorder(long rows, const Index *parents, Index *new, Index *room) {
    for (long k = 0; k < rows; k++) room[parents[k]] += ++room[k];
    for (long k = rows - 1; k >= 0; k--) {
        new[k] = room[parents[k]] - 1;
        room[parents[k]] -= room[k];
        room[k] = new[k];
    }
}

/* The columns of each strip: those of its own four rows, and then all others that they use.
   `latest` is the last strip that took each column, and starts at −1. */
void strip_columns(long rows, const Index *starts, const Index *columns, const Index *new,
                   const Index *old, Index *strip_starts, Index *found, Index *latest) {
    Index count = 0;
    for (Index s = 0; 4 * s < rows; strip_starts[++s] = count) {
        for (Index k = 4 * s; k < 4 * s + 4; k++) found[count++] = k;
        for (Index k = 4 * s; k < 4 * s + 4 && k < rows; k++)
            EACH_ENTRY(old[k]) {
                const Index column = new[columns[j]];
                if (column < 4 * s + 4 || latest[column] == s) continue;
                latest[column] = s;
                found[count++] = column;
            }
    }
}

void strip_values(long rows, const Index *starts, const Index *columns, const Index *new,
                  const Index *old, const double *values, const Index *strip_starts,
                  const Index *strip_columns, double (*found)[4], Index *slots) {
    for (Index s = 0; 4 * s < rows; s++) {
        for (Index j = strip_starts[s]; j < strip_starts[s + 1]; j++) slots[strip_columns[j]] = j;
        for (Index k = 4 * s; k < 4 * s + 4 && k < rows; k++)
            EACH_ENTRY(old[k]) if (values[j]) found[slots[new[columns[j]]]][k % 4] = values[j];
    }
}
