#pragma once

// As much of ITK's threader as the core calls.

#include <memory>
#include <thread>
#include <vector>

#define ITK_THREAD_RETURN_FUNCTION_CALL_CONVENTION void *
#define ITK_THREAD_RETURN_DEFAULT_VALUE nullptr

namespace itk
{
struct MultiThreaderBase
{
  struct WorkUnitInfo
  {
    int WorkUnitID;
    void * UserData;
  };
};

class PlatformMultiThreader
{
public:
  static auto
  New()
  {
    return std::make_unique<PlatformMultiThreader>();
  }
  void
  SetNumberOfWorkUnits(int count)
  {
    m_Count = count;
  }
  void
  SetSingleMethod(void * (*method)(void *), void * data)
  {
    m_Method = method;
    m_Data = data;
  }
  void
  SingleMethodExecute() const
  {
    const auto run = [this](int number) {
      MultiThreaderBase::WorkUnitInfo unit{ number, m_Data };
      m_Method(&unit);
    };
    std::vector<std::thread> threads;
    for (int number = 1; number < m_Count; ++number)
    {
      threads.emplace_back(run, number);
    }
    run(0);
    for (std::thread & thread : threads)
    {
      thread.join();
    }
  }

private:
  int m_Count = 1;
  void * (*m_Method)(void *) = nullptr;
  void * m_Data = nullptr;
};
} // namespace itk
