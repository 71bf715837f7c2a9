#include "engine/quantities/animal_sum.h"

#include <utility>

#include "engine/base/watch.h"

namespace recapture {
namespace {

class AnimalSum final : public Function {
 public:
  AnimalSum(const Model& model, std::vector<Summand> summands)
      : model_(model), worker_(model), summands_(std::move(summands)) {}

  double evaluate(const Vector& x, Vector& gradient) override {
    worker_.values.set(x);
    double sum = 0.0;
    for (const Summand& summand : summands_) {
      worker_.load(summand.pattern);
      sum += seed(summand);
      worker_.unload();
    }
    gradient = collected(x.size());
    return sum;
  }

  Matrix hessian(const Vector& x) override {
    worker_.values.set(x);
    Matrix half = Matrix::Zero(x.size(), x.size());
    Curvature curvature(model_.design, worker_.values, half);
    for (const Summand& summand : summands_) {
      worker_.load(summand.pattern, curvature);
      seed(summand);
      worker_.unload(curvature);
    }
    curvature.finish();
    collected(x.size());
    add_transpose(half);
    return half;
  }

 private:
  double seed(const Summand& summand) {
    const Recorded recorded = summand.record(worker_);
    recorded.tape->seed(recorded, 1.0);
    Watch::poll(model_.occasions);
    return recorded.value;
  }
  Vector collected(Eigen::Index size) {
    Vector gradient = Vector::Zero(size);
    worker_.values.collect(gradient.data());
    return gradient;
  }

  const Model& model_;
  Worker worker_;
  std::vector<Summand> summands_;
};

}  // namespace

std::unique_ptr<Function> animal_sum(const Model& model, std::vector<Summand> summands) {
  return std::make_unique<AnimalSum>(model, std::move(summands));
}

}  // namespace recapture
