/* Solves with A = Lᵀ D U, for up to WIDTH columns of a block that is stored row by row.

   L and U are unit upper triangles, in strips of four rows that share one list of columns. Sums
   stay in registers, and each number that is read serves several of them.
*/
#include <stdint.h>

#if WIDTH == 1
typedef double Lane;
#else
typedef double Lane __attribute__((vector_size(32), aligned(8)));
#endif
#define LANES (int)(WIDTH * sizeof(double) / sizeof(Lane))
/* The lanes that one pass over a strip takes: with four rows, eight registers. */
#define TILE (LANES < 2 ? 1 : 2)
#define EACH_ROW for (int r = 0; r < 4; r++)
#define EACH_LANE for (int k = 0; k < TILE; k++)

typedef union { Lane lane[LANES]; double entry[WIDTH]; } Row;
/* The first four columns of a strip are those of its own rows. */
typedef struct { const int32_t *starts, *columns; const double (*values)[4]; } Strips;

/* x = L⁻ᵀ x */
static void forwards(Strips l, long strips, Row *x) {
    for (long s = 0; s < strips; s++)
        for (int c = 0; c < LANES; c += TILE) {
            const int32_t first = l.starts[s], last = l.starts[s + 1];
            Lane own[4][TILE];
            EACH_ROW EACH_LANE {
                own[r][k] = x[4 * s + r].lane[c + k];
                for (int q = 0; q < r; q++) own[r][k] -= l.values[first + r][q] * own[q][k];
                x[4 * s + r].lane[c + k] = own[r][k];
            }
            for (int32_t j = first + 4; j < last; j++) {
                Lane *later = x[l.columns[j]].lane + c, sum[TILE];
                EACH_LANE sum[k] = later[k];
                EACH_ROW EACH_LANE sum[k] -= l.values[j][r] * own[r][k];
                EACH_LANE later[k] = sum[k];
            }
        }
}

/* x = U⁻¹ D⁻¹ x */
static void backwards(Strips u, const double *inverse_pivots, long strips, Row *x) {
    for (long s = strips - 1; s >= 0; s--)
        for (int c = 0; c < LANES; c += TILE) {
            const int32_t first = u.starts[s];
            Lane own[4][TILE];
            EACH_ROW EACH_LANE own[r][k] = inverse_pivots[4 * s + r] * x[4 * s + r].lane[c + k];
            for (int32_t j = u.starts[s + 1] - 1; j >= first + 4; j--)
                EACH_ROW EACH_LANE own[r][k] -= u.values[j][r] * x[u.columns[j]].lane[c + k];
            for (int r = 3; r >= 0; r--)
                EACH_LANE {
                    for (int q = 3; q > r; q--) own[r][k] -= u.values[first + q][r] * own[q][k];
                    x[4 * s + r].lane[c + k] = own[r][k];
                }
        }
}

/* `count` columns of b, from `start` on, to those of x. Row i of both is row places[i] of A.
   `memory` has room for all strips and a cache line. */
void solve(const Strips *l, const double *inverse_pivots, const Strips *u, const int32_t *places,
           long rows, long width, long start, long count, const double *b, double *x, char *memory) {
    Row *work = (Row *)(memory + -(uintptr_t)memory % CACHE_LINE);
    const long strips = (rows + 3) / 4;
    for (long i = rows; i < 4 * strips; i++) work[i] = (Row){0};
    for (long i = 0; i < rows; i++)
        for (int c = 0; c < WIDTH; c++)
            work[places[i]].entry[c] = c < count ? b[i * width + start + c] : 0;
    forwards(*l, strips, work);
    backwards(*u, inverse_pivots, strips, work);
    for (long i = 0; i < rows; i++)
        for (int c = 0; c < WIDTH; c++)
            if (c < count) x[i * width + start + c] = work[places[i]].entry[c];
}
