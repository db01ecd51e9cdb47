/* The loops of multigrid and of CG, for blocks of WIDTH columns that are stored row by row.

   Memory traffic sets the pace. So each matrix entry is read once for all columns, and whatever
   only proposes a direction is single precision. The solution and its residual are double.
*/
#include <stdint.h>

#define LANES (WIDTH / 4)
#define EACH_LANE for (int k = 0; k < LANES; k++)
#define INLINE static inline __attribute__((always_inline))
/* Added to a residual, this keeps its far tails from becoming subnormal, which is slow. */
#define TINY 1e-30f
#define WIDENED(x) ((WideLane){(x)[0], (x)[1], (x)[2], (x)[3]})
#define ROUNDED(x) ((Lane){(x)[0], (x)[1], (x)[2], (x)[3]})

typedef float Lane __attribute__((vector_size(16), aligned(4)));
typedef double WideLane __attribute__((vector_size(32), aligned(8)));
typedef struct { Lane at[LANES]; } Single;
typedef struct { WideLane at[LANES]; } Double;
typedef struct { const int32_t *starts, *columns; const float *rounded; const double *exact; } Sparse;
/* A = lower + I + upper among a rank's own columns, and `outer` has those of other ranks. */
typedef struct { Sparse lower, upper, outer; const float *pivots; long rows; } Split;
typedef struct { Sparse inner, outer; } Interpolation;

/* sum += (row i of a) x */
INLINE void gather(Single *sum, Sparse a, long i, const Single *x) {
    for (int32_t j = a.starts[i]; j < a.starts[i + 1]; j++)
        EACH_LANE sum->at[k] += a.rounded[j] * x[a.columns[j]].at[k];
}

INLINE void gather_exactly(Double *sum, Sparse a, long i, const Single *x) {
    for (int32_t j = a.starts[i]; j < a.starts[i + 1]; j++)
        EACH_LANE sum->at[k] += a.exact[j] * WIDENED(x[a.columns[j]].at[k]);
}

/* x -= (row i of a)ᵀ term */
INLINE void scatter(Single *x, Sparse a, long i, const Single *term) {
    for (int32_t j = a.starts[i]; j < a.starts[i + 1]; j++) {
        const float value = a.rounded[j];
        Lane *row = x[a.columns[j]].at;
        EACH_LANE row[k] -= value * term->at[k];
    }
}

/* y = A x, and dots = x · y */
void multiply(const Split *matrix, const Single *x, const Single *ghosts, Double *y, Double *dots) {
    const Split a = *matrix;
    Double total = {0};
    for (long i = 0; i < a.rows; i++) {
        Double sum;
        EACH_LANE sum.at[k] = WIDENED(x[i].at[k]);
        gather_exactly(&sum, a.lower, i, x);
        gather_exactly(&sum, a.outer, i, ghosts);
        gather_exactly(&sum, a.upper, i, x);
        EACH_LANE total.at[k] += sum.at[k] * WIDENED(x[i].at[k]);
        EACH_LANE y[i].at[k] = sum.at[k];
    }
    *dots = total;
}

/* A Gauss-Seidel sweep for A x = b, from x = 0. */
void sweep_forward(const Split *matrix, const Single *b, Single *x) {
    const Split a = *matrix;
    for (long i = 0; i < a.rows; i++) {
        Single sum = {0};
        const float inverse = 1 / a.pivots[i];
        gather(&sum, a.lower, i, x);
        EACH_LANE x[i].at[k] = inverse * (b[i].at[k] - sum.at[k]);
    }
}

/* coarse += Pᵀ (b - A x), right after the forward sweep, which has cancelled b and `lower`. */
void restrict_residual(const Split *matrix, const Interpolation *up, const Single *x,
                       const Single *ghosts, Single *coarse, Single *coarse_ghosts) {
    const Split a = *matrix;
    const Interpolation p = *up;
    for (long i = 0; i < a.rows; i++) {
        Single sum;
        const float rest = 1 - a.pivots[i];
        EACH_LANE sum.at[k] = rest * x[i].at[k];
        gather(&sum, a.upper, i, x);
        gather(&sum, a.outer, i, ghosts);
        scatter(coarse, p.inner, i, &sum);
        scatter(coarse_ghosts, p.outer, i, &sum);
    }
}

/* x += P coarse */
void interpolate(const Interpolation *up, long rows, const Single *coarse, const Single *ghosts,
                 Single *x) {
    const Interpolation p = *up;
    for (long i = 0; i < rows; i++) {
        Single sum = {0};
        gather(&sum, p.inner, i, coarse);
        gather(&sum, p.outer, i, ghosts);
        EACH_LANE x[i].at[k] += sum.at[k];
    }
}

/* A Gauss-Seidel sweep from the last row to the first, and dots = b · x after it. */
void sweep_backward(const Split *matrix, const Single *b, Single *x, const Single *ghosts,
                    Double *dots) {
    const Split a = *matrix;
    Double total = {0};
    for (long i = a.rows - 1; i >= 0; i--) {
        Single sum;
        const float inverse = 1 / a.pivots[i];
        EACH_LANE sum.at[k] = x[i].at[k] - b[i].at[k];
        gather(&sum, a.lower, i, x);
        gather(&sum, a.outer, i, ghosts);
        gather(&sum, a.upper, i, x);
        EACH_LANE x[i].at[k] -= inverse * sum.at[k];
        EACH_LANE total.at[k] += WIDENED(b[i].at[k]) * WIDENED(x[i].at[k]);
    }
    *dots = total;
}

/* residual -= step image, with a rounded copy for the cycle */
void lower_residual(long rows, const Double *step, const Double *image, Double *residual,
                    Single *rounded) {
    const Double alpha = *step;
    for (long i = 0; i < rows; i++)
        EACH_LANE {
            residual[i].at[k] -= alpha.at[k] * image[i].at[k];
            rounded[i].at[k] = ROUNDED(residual[i].at[k]) + TINY;
        }
}

/* solution += step direction, and then direction = kept direction + proposed */
void step_and_turn(long rows, const Double *step, const Double *kept, const Single *proposed,
                   Single *direction, Double *solution) {
    const Double alpha = *step, beta = *kept;
    for (long i = 0; i < rows; i++)
        EACH_LANE {
            const WideLane old = WIDENED(direction[i].at[k]);
            solution[i].at[k] += alpha.at[k] * old;
            direction[i].at[k] = ROUNDED(beta.at[k] * old) + proposed[i].at[k];
        }
}
