// Reverse-mode derivatives for the short formulas of one step.
//
// A family writes `S * (1.0 - R) * p`; the result knows its value and can push a weight back to
// the parameters in it. Unlike dual numbers, the cost does not grow with the number of parameters
// in the step, which passes 800 with 20 states.
//
//   push(weight, sink)    adds the gradient to an array, or calls sink(member, derivative)
//   pairs(weight, sink)   calls sink(member, member, x); the Hessian is their sum plus its
//   transpose
#ifndef RECAPTURE_ENGINE_EXPRESSION_H
#define RECAPTURE_ENGINE_EXPRESSION_H

#include <type_traits>

namespace recapture {

template <class Type, class = void>
inline constexpr bool kIsExpression = false;
template <class Type>
inline constexpr bool kIsExpression<Type, std::void_t<typename Type::Expression>> = true;

template <class... Types>
using IfExpressions = std::enable_if_t<(kIsExpression<Types> && ...), bool>;

// Holds an index, not a pointer: GCC 12's points-to analysis loses track of pointers in deeply
// nested structs at -O2, and then drops stores through them.
struct Parameter {
  using Expression = Parameter;
  double value;
  int index;
  template <class Sink>
  void push(double weight, Sink sink) const {
    if constexpr (std::is_pointer_v<Sink>) {
      sink[index] += weight;
    } else {
      sink(index, weight);
    }
  }
  template <class Sink>
  void pairs(double /*weight*/, Sink /*sink*/) const {}
};

struct One {
  using Expression = One;
  static constexpr double value = 1.0;
  template <class Sink>
  void push(double /*weight*/, Sink /*sink*/) const {}
  template <class Sink>
  void pairs(double /*weight*/, Sink /*sink*/) const {}
};

constexpr One kOne;

// Calls sink(member, member, x) for `weight` times the product of two expressions' gradients.
template <class Left, class Right, class Sink>
void cross(const Left& left, const Right& right, double weight, Sink sink) {
  left.push(weight, [&](int first, double factor) {
    right.push(factor, [&](int second, double x) { sink(first, second, x); });
  });
}

// A constant, less an expression.
template <class Inner>
struct Complement {
  using Expression = Complement;
  double value;
  Inner inner;
  template <class Sink>
  void push(double weight, Sink sink) const {
    inner.push(-weight, sink);
  }
  template <class Sink>
  void pairs(double weight, Sink sink) const {
    inner.pairs(-weight, sink);
  }
};

template <class Left, class Right, int kSign>
struct Sum {
  using Expression = Sum;
  double value;
  Left left;
  Right right;
  template <class Sink>
  void push(double weight, Sink sink) const {
    left.push(weight, sink);
    right.push(kSign * weight, sink);
  }
  template <class Sink>
  void pairs(double weight, Sink sink) const {
    left.pairs(weight, sink);
    right.pairs(kSign * weight, sink);
  }
};

template <class Left, class Right>
struct Product {
  using Expression = Product;
  double value;
  Left left;
  Right right;
  template <class Sink>
  void push(double weight, Sink sink) const {
    left.push(weight * right.value, sink);
    right.push(weight * left.value, sink);
  }
  template <class Sink>
  void pairs(double weight, Sink sink) const {
    left.pairs(weight * right.value, sink);
    right.pairs(weight * left.value, sink);
    cross(left, right, weight, sink);
  }
};

template <class Left, class Right>
struct Quotient {
  using Expression = Quotient;
  double value;
  Left left;
  Right right;
  double inverse;  // of the right
  template <class Sink>
  void push(double weight, Sink sink) const {
    left.push(weight * inverse, sink);
    right.push(-weight * (value * inverse), sink);
  }
  template <class Sink>
  void pairs(double weight, Sink sink) const {
    left.pairs(weight * inverse, sink);
    right.pairs(-weight * (value * inverse), sink);
    cross(left, right, -weight * (inverse * inverse), sink);
    if (value != 0.0) cross(right, right, weight * (value * inverse * inverse), sink);
  }
};

template <class Left, class Right, IfExpressions<Left, Right> = true>
Sum<Left, Right, 1> operator+(const Left& left, const Right& right) {
  return {left.value + right.value, left, right};
}

template <class Left, class Right, IfExpressions<Left, Right> = true>
Sum<Left, Right, -1> operator-(const Left& left, const Right& right) {
  return {left.value - right.value, left, right};
}

template <class Right, IfExpressions<Right> = true>
Complement<Right> operator-(double left, const Right& right) {
  return {left - right.value, right};
}

template <class Left, class Right, IfExpressions<Left, Right> = true>
auto operator*(const Left& left, const Right& right) {
  if constexpr (std::is_same_v<Left, One>) {
    return right;
  } else {
    return Product<Left, Right>{left.value * right.value, left, right};
  }
}

template <class Left, class Right, IfExpressions<Left, Right> = true>
Quotient<Left, Right> operator/(const Left& left, const Right& right) {
  const double inverse = 1.0 / right.value;
  return {left.value * inverse, left, right, inverse};
}

// A probability or its complement, as one type, so that outcomes can be emitted from a loop.
struct Either {
  using Expression = Either;
  double value;
  double sign;
  int index;
  template <class Sink>
  void push(double weight, Sink sink) const {
    Parameter{value, index}.push(sign * weight, sink);
  }
  template <class Sink>
  void pairs(double /*weight*/, Sink /*sink*/) const {}
};

inline Either chance_of(bool happens, const Parameter& chance) {
  return {happens ? chance.value : 1.0 - chance.value, happens ? 1.0 : -1.0, chance.index};
}

// The parameters in force at one step, by the slot numbers that the family gives them.
class Parameters {
 public:
  Parameters(const int* slots, const double* values) : slots_(slots), values_(values) {}

  // `member` picks one probability of a multinomial-logit parameter.
  Parameter operator()(int slot, int member = 0) const {
    const int index = slots_[slot] + member;
    return {values_[index], index};
  }

 private:
  const int* slots_;
  const double* values_;
};

}  // namespace recapture

#endif
