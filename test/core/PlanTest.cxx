#include "core/Support.h"
