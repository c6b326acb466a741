#pragma once

#define ITK_EIGEN(header) <Eigen/header>
