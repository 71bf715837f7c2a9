// An expression, as in expression.h, whose form is known only at run time: a sum of products of
// parameters and their complements.
#ifndef RECAPTURE_ENGINE_POLYNOMIAL_H
#define RECAPTURE_ENGINE_POLYNOMIAL_H

#include <array>
#include <vector>

#include "engine/base/algebra.h"
#include "engine/derivatives/expression.h"

namespace recapture {

// The forms of many polynomials.
struct Polynomials {
  static constexpr int kMostFactors = 16;
  // `offset + sign * parameter`
  struct Factor {
    int slot;
    int member;
    double offset;
    double sign;
  };
  struct Term {
    double coefficient;
    Span factors;
  };
  std::vector<Factor> factors;
  std::vector<Term> terms;
};

class Polynomial {
 public:
  using Expression = Polynomial;

  Polynomial(const Polynomials& forms, Span terms, const Parameters& at)
      : forms_(forms), terms_(terms), at_(at) {
    for (int t = terms.begin; t < terms.end; ++t) {
      const Polynomials::Term& term = forms.terms[t];
      double product = term.coefficient;
      for (int i = term.factors.begin; i < term.factors.end; ++i) product *= factor(i);
      value += product;
    }
  }

  template <class Sink>
  void push(double weight, Sink sink) const {
    for (int t = terms_.begin; t < terms_.end; ++t) {
      const Polynomials::Term& term = forms_.terms[t];
      push_product(term.factors, weight * term.coefficient, sink);
    }
  }

  template <class Sink>
  void pairs(double weight, Sink sink) const {
    for (int t = terms_.begin; t < terms_.end; ++t) {
      const Span factors = forms_.terms[t].factors;
      double before = weight * forms_.terms[t].coefficient;
      for (int i = factors.begin; i + 1 < factors.end; ++i) {
        push_product({i + 1, factors.end}, before * forms_.factors[i].sign,
                     [&](int later, double x) { sink(parameter(i).index, later, x); });
        before *= factor(i);
      }
    }
  }

  double value = 0.0;

 private:
  Parameter parameter(int i) const { return at_(forms_.factors[i].slot, forms_.factors[i].member); }
  double factor(int i) const {
    return forms_.factors[i].offset + forms_.factors[i].sign * parameter(i).value;
  }

  // Without division, since a factor may be fixed at 0.
  template <class Sink>
  void push_product(Span factors, double weight, Sink sink) const {
    std::array<double, Polynomials::kMostFactors> before;  // NOLINT(*-member-init)
    for (int i = factors.begin; i < factors.end; ++i) {
      before[i - factors.begin] = weight;
      weight *= factor(i);
    }
    double after = 1.0;
    for (int i = factors.end - 1; i >= factors.begin; --i) {
      parameter(i).push(before[i - factors.begin] * after * forms_.factors[i].sign, sink);
      after *= factor(i);
    }
  }

  const Polynomials& forms_;
  Span terms_;
  Parameters at_;
};

}  // namespace recapture

#endif
