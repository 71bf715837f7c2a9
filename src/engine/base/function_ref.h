// A reference to anything that can be called, which must outlive it. Unlike std::function it never
// allocates.
#ifndef RECAPTURE_ENGINE_FUNCTION_REF_H
#define RECAPTURE_ENGINE_FUNCTION_REF_H

namespace recapture {

template <class Signature>
class FunctionRef;

template <class... Arguments>
class FunctionRef<void(Arguments...)> {
 public:
  template <class Function>
  FunctionRef(const Function& function) : function_(&function), call_(&call<Function>) {}

  void operator()(Arguments... arguments) const { call_(function_, arguments...); }

 private:
  template <class Function>
  [[gnu::flatten]] static void call(const void* function, Arguments... arguments) {
    (*static_cast<const Function*>(function))(arguments...);
  }

  const void* function_;
  void (*call_)(const void*, Arguments...);
};

}  // namespace recapture

#endif
