// Measures this machine's limits on all cores: fused multiply-adds, and reading
// 8 MB, which a last-level cache holds, and 800 MB, which it does not.
//
//	gcc -O3 -mavx2 -mfma -fopenmp limits.c -o limits -lm && ./limits
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

typedef double four __attribute__((vector_size(32)));
enum { CHAINS = 12, STEPS = 1000000 };

static volatile double sink, factor = 0.999;

static void multiply_add(void) {
	four x[CHAINS], a = (four){1, 1, 1, 1} * factor;
	for (int k = 0; k < CHAINS; k++) x[k] = a * (double)k;
	for (int i = 0; i < STEPS; i++)
		for (int k = 0; k < CHAINS; k++) x[k] = x[k] * a + a;
	for (int k = 0; k < CHAINS; k++) sink = x[k][0] + x[k][1] + x[k][2] + x[k][3];
}

static double peak_gflops(void) {
	double least = INFINITY;
	for (int run = 0; run < 500; run++) {
		double began = omp_get_wtime();
#pragma omp parallel
		multiply_add();
		least = fmin(least, omp_get_wtime() - began);
	}
	return 8e-9 * CHAINS * STEPS * omp_get_max_threads() / least;
}

static double read_gigabytes(long bytes, int runs) {
	long n = bytes / sizeof(four);
	four *data = aligned_alloc(sizeof(four), bytes);
	for (long i = 0; i < n; i++) data[i] = (four){i, 1, 2, 3};
	double least = INFINITY;
	for (int run = 0; run < runs; run++) {
		double began = omp_get_wtime();
#pragma omp parallel
		{
			four sum = {0};
#pragma omp for
			for (long i = 0; i < n; i += 4) sum += (data[i] + data[i + 1]) + (data[i + 2] + data[i + 3]);
			sink = sum[0] + sum[1] + sum[2] + sum[3];
		}
		least = fmin(least, omp_get_wtime() - began);
	}
	free(data);
	return 1e-9 * bytes / least;
}

int main(void) {
	printf("arithmetic %.0f Gflop/s\n", peak_gflops());
	printf("cache %.0f GB/s\n", read_gigabytes(8000000, 500));
	printf("memory %.0f GB/s\n", read_gigabytes(800000000, 20));
}
