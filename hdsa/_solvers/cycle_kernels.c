/* The loops of multigrid and of CG, for blocks of WIDTH columns that are stored row by row.

   Each matrix entry is read once for all columns, and reading is what a cycle spends its time on.
*/
#include <stdint.h>

#if WIDTH % 4 == 0
typedef double Lane __attribute__((vector_size(32), aligned(8)));
#else
typedef double Lane;
#endif
#define LANES (int)(WIDTH * sizeof(double) / sizeof(Lane))
#define EACH_LANE for (int k = 0; k < LANES; k++)
#define INLINE static inline __attribute__((always_inline))

typedef struct { Lane lane[LANES]; } Row;
typedef struct { const int32_t *starts, *columns; const double *values; } Sparse;
/* A = lower + diagonal + upper among a rank's own columns, and `outer` has those of other ranks. */
typedef struct { Sparse lower, upper, outer; const double *diagonal, *pivots; long rows; } Split;
typedef struct { Sparse inner, outer; } Interpolation;

/* sum += (row i of a) x */
INLINE void gather(Lane *sum, Sparse a, long i, const Row *x) {
    for (int32_t j = a.starts[i]; j < a.starts[i + 1]; j++)
        EACH_LANE sum[k] += a.values[j] * x[a.columns[j]].lane[k];
}

/* x += (row i of a)ᵀ term */
INLINE void scatter(Row *x, Sparse a, long i, const Lane *term) {
    for (int32_t j = a.starts[i]; j < a.starts[i + 1]; j++) {
        const double value = a.values[j];
        Row *target = x + a.columns[j];
        EACH_LANE target->lane[k] += value * term[k];
    }
}

/* sum = (row i of A) x */
INLINE void whole_row(Lane *sum, const Split *a, long i, const Row *x, const Row *ghosts) {
    EACH_LANE sum[k] = a->diagonal[i] * x[i].lane[k];
    gather(sum, a->lower, i, x);
    gather(sum, a->outer, i, ghosts);
    gather(sum, a->upper, i, x);
}

/* y = A x, and dots = x · y */
void multiply(const Split *matrix, const Row *x, const Row *ghosts, Row *y, Row *dots) {
    const Split a = *matrix;
    Lane total[LANES] = {0}, sum[LANES];
    for (long i = 0; i < a.rows; i++) {
        whole_row(sum, &a, i, x, ghosts);
        EACH_LANE total[k] += sum[k] * x[i].lane[k];
        EACH_LANE y[i].lane[k] = sum[k];
    }
    EACH_LANE dots->lane[k] = total[k];
}

/* A Gauss-Seidel sweep for A x = b, from x = 0. */
void sweep_forward(const Split *matrix, const Row *b, Row *x) {
    const Split a = *matrix;
    for (long i = 0; i < a.rows; i++) {
        Lane sum[LANES] = {0};
        const double inverse = 1 / a.pivots[i];
        gather(sum, a.lower, i, x);
        EACH_LANE x[i].lane[k] = inverse * (b[i].lane[k] - sum[k]);
    }
}

/* coarse += Pᵀ (b - A x), right after the forward sweep, which has cancelled b and `lower`. */
void restrict_residual(const Split *matrix, const Interpolation *up, const Row *x,
                       const Row *ghosts, Row *coarse, Row *coarse_ghosts) {
    const Split a = *matrix;
    const Interpolation p = *up;
    for (long i = 0; i < a.rows; i++) {
        Lane sum[LANES];
        EACH_LANE sum[k] = (a.diagonal[i] - a.pivots[i]) * x[i].lane[k];
        gather(sum, a.upper, i, x);
        gather(sum, a.outer, i, ghosts);
        EACH_LANE sum[k] = -sum[k];
        scatter(coarse, p.inner, i, sum);
        scatter(coarse_ghosts, p.outer, i, sum);
    }
}

/* x += P coarse */
void interpolate(const Interpolation *up, long rows, const Row *coarse, const Row *ghosts, Row *x) {
    const Interpolation p = *up;
    for (long i = 0; i < rows; i++) {
        Lane sum[LANES] = {0};
        gather(sum, p.inner, i, coarse);
        gather(sum, p.outer, i, ghosts);
        EACH_LANE x[i].lane[k] += sum[k];
    }
}

/* A Gauss-Seidel sweep from the last row to the first, and dots = b · x after it. */
void sweep_backward(const Split *matrix, const Row *b, Row *x, const Row *ghosts, Row *dots) {
    const Split a = *matrix;
    Lane total[LANES] = {0}, sum[LANES];
    for (long i = a.rows - 1; i >= 0; i--) {
        const double inverse = 1 / a.pivots[i];
        whole_row(sum, &a, i, x, ghosts);
        EACH_LANE x[i].lane[k] += inverse * (b[i].lane[k] - sum[k]);
        EACH_LANE total[k] += b[i].lane[k] * x[i].lane[k];
    }
    EACH_LANE dots->lane[k] = total[k];
}

/* residual -= step image */
void lower_residual(long rows, const Row *step, const Row *image, Row *residual) {
    const Row alpha = *step;
    for (long i = 0; i < rows; i++)
        EACH_LANE residual[i].lane[k] -= alpha.lane[k] * image[i].lane[k];
}

/* solution += step direction, and then direction = kept direction + preconditioned */
void step_and_turn(long rows, const Row *step, const Row *kept, const Row *preconditioned,
                   Row *direction, Row *solution) {
    const Row alpha = *step, beta = *kept;
    for (long i = 0; i < rows; i++)
        EACH_LANE {
            const Lane old = direction[i].lane[k];
            solution[i].lane[k] += alpha.lane[k] * old;
            direction[i].lane[k] = beta.lane[k] * old + preconditioned[i].lane[k];
        }
}
