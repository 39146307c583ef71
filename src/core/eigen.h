// Eigen, as a system header: g++ otherwise prints a thousand warnings about its vector types.
#ifndef RANDVIB_CORE_EIGEN_H
#define RANDVIB_CORE_EIGEN_H
#pragma GCC system_header

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/QR>
#include <unsupported/Eigen/FFT>

#endif
