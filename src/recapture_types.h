// The types in the signatures of entry points. RcppExports.cpp includes the file of this name.
#ifndef RECAPTURE_TYPES_H
#define RECAPTURE_TYPES_H

#include "fields.h"

using recapture::Fields;

#endif
