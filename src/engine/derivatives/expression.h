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

struct Constant {
  using Expression = Constant;
  double value;
  template <class Sink>
  void push(double /*weight*/, Sink /*sink*/) const {}
  template <class Sink>
  void pairs(double /*weight*/, Sink /*sink*/) const {}
};

constexpr Constant kOne{1.0};

// A function of two expressions, with its partial derivatives. It is linear in the left one.
template <class Left, class Right>
struct Binary {
  using Expression = Binary;
  double value;
  Left left;
  Right right;
  double by_left;
  double by_right;
  double by_both = 0.0;
  double by_right_twice = 0.0;
  template <class Sink>
  void push(double weight, Sink sink) const {
    left.push(weight * by_left, sink);
    right.push(weight * by_right, sink);
  }
  template <class Sink>
  void pairs(double weight, Sink sink) const {
    left.pairs(weight * by_left, sink);
    right.pairs(weight * by_right, sink);
    const auto with_right = [&](int first, double factor) {
      right.push(factor, [&](int second, double x) { sink(first, second, x); });
    };
    if (by_both != 0.0) left.push(weight * by_both, with_right);
    if (by_right_twice != 0.0) right.push(0.5 * weight * by_right_twice, with_right);
  }
};

template <class Left, class Right, IfExpressions<Left, Right> = true>
inline Binary<Left, Right> operator+(const Left& left, const Right& right) {
  return {left.value + right.value, left, right, 1.0, 1.0};
}

template <class Left, class Right, IfExpressions<Left, Right> = true>
inline Binary<Left, Right> operator-(const Left& left, const Right& right) {
  return {left.value - right.value, left, right, 1.0, -1.0};
}

template <class Right, IfExpressions<Right> = true>
inline Binary<Constant, Right> operator-(double left, const Right& right) {
  return Constant{left} - right;
}

template <class Left, class Right, IfExpressions<Left, Right> = true>
inline Binary<Left, Right> operator*(const Left& left, const Right& right) {
  return {left.value * right.value, left, right, right.value, left.value, 1.0};
}

template <class Left, class Right, IfExpressions<Left, Right> = true>
inline Binary<Left, Right> operator/(const Left& left, const Right& right) {
  const double inverse = 1.0 / right.value;
  const double ratio = left.value * inverse;
  return {ratio,
          left,
          right,
          inverse,
          -ratio * inverse,
          -inverse * inverse,
          2.0 * ratio * inverse * inverse};
}

// A probability or its complement, as one type, so that outcomes can be emitted from a loop.
inline Binary<Constant, Parameter> chance_of(bool happens, const Parameter& chance) {
  return {happens ? chance.value : 1.0 - chance.value, kOne, chance, 0.0, happens ? 1.0 : -1.0};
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
