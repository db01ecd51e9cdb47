/* A sparse matrix times a block that is stored row by row.

   Line i of the matrix, a row or a column, stands for row lines[i] of one block, and its index j
   for row others[j] of the other. So neither block is ever copied into the matrix's order.
*/
#include <stdint.h>

#if INDEX_BYTES == 4
typedef int32_t Index;
#else
typedef int64_t Index;
#endif
typedef double Lane __attribute__((vector_size(32), aligned(8)));

#define ARGUMENTS                                                                           \
    long count, const Index *starts, const Index *indices, const double *values,            \
        const int64_t *lines, const int64_t *others, long width, const double *x, double *y
#define EACH_ENTRY for (Index j = starts[i]; j < starts[i + 1]; j++)
#define EACH(n) for (int k = 0; k < n; k++)
/* Takes the columns from c on, in pieces of n values of a type that stay in registers. */
#define PIECES(Type, n) \
    for (const long piece = n * sizeof(Type) / sizeof(double); c + piece <= width; c += piece)

#define AT(Type, block, row) ((Type *)(block + (row) * width + c))

#define GATHER(Type, n)                                                             \
    PIECES(Type, n) {                                                               \
        Type sum[n] = {0};                                                          \
        EACH_ENTRY EACH(n) sum[k] += values[j] * AT(Type, x, others[indices[j]])[k]; \
        EACH(n) AT(Type, y, lines[i])[k] = sum[k];                                  \
    }

#define SCATTER(Type, n)                                 \
    PIECES(Type, n) {                                    \
        Type term[n];                                    \
        EACH(n) term[k] = AT(Type, x, lines[i])[k];      \
        EACH_ENTRY {                                     \
            const double value = values[j];              \
            Type *sum = AT(Type, y, others[indices[j]]); \
            EACH(n) sum[k] += value * term[k];           \
        }                                                \
    }

/* y = A x, for an A that is stored by rows. */
void by_rows(ARGUMENTS) {
    for (long i = 0; i < count; i++) {
        long c = 0;
        GATHER(Lane, 8) GATHER(Lane, 4) GATHER(Lane, 2) GATHER(Lane, 1) GATHER(double, 1)
    }
}

/* y += A x, for an A that is stored by columns. */
void by_columns(ARGUMENTS) {
    for (long i = 0; i < count; i++) {
        long c = 0;
        SCATTER(Lane, 8) SCATTER(Lane, 4) SCATTER(Lane, 2) SCATTER(Lane, 1) SCATTER(double, 1)
    }
}
