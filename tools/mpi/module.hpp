/// What mpi.so gives the program that it was built with.
#pragma once

#include "model/team/team.hpp"

/// Starts MPI and returns all its ranks. Deleting the team ends MPI, once every rank has done so.
extern "C" phimdp::Team* phimdp_join_mpi_team();
