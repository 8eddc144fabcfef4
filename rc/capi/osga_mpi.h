/* A sum over MPI ranks for the option all_reduce. The manual is docs/parallel.md.
 * It is all in this header, so that the library need not link to MPI. */
#ifndef OSGA_MPI_H
#define OSGA_MPI_H

#include <limits.h>

#include <mpi.h>
#include <osga.h>

/* comm points to the communicator, or is NULL for MPI_COMM_WORLD. One rank adds and
 * tells the others, because MPI_Allreduce may give each rank different bits. */
static inline int osga_mpi_all_reduce(double *v, int64_t n, void *comm) {
    MPI_Comm ranks = comm ? *(MPI_Comm *)comm : MPI_COMM_WORLD;
    int rank, code = n > INT_MAX ? MPI_ERR_COUNT : MPI_Comm_rank(ranks, &rank);
    if (code != MPI_SUCCESS) return code;
    code = MPI_Reduce(rank == 0 ? MPI_IN_PLACE : v, rank == 0 ? v : NULL, (int)n, MPI_DOUBLE, MPI_SUM, 0, ranks);
    return code != MPI_SUCCESS ? code : MPI_Bcast(v, (int)n, MPI_DOUBLE, 0, ranks);
}

#endif
