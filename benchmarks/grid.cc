// The grid workload on ns-3's RIP model. Usage: grid SIDE FAILURE_S END_S
// Prints the wall seconds that it took, and then every router's table.
#include <chrono>
#include <iostream>
#include <string>

#include "ns3/core-module.h"
#include "ns3/internet-module.h"
#include "ns3/point-to-point-module.h"

using namespace ns3;

int main(int, char** arguments) {
  const uint32_t side = std::stoul(arguments[1]);
  const auto began = std::chrono::steady_clock::now();

  NodeContainer routers(side * side);
  InternetStackHelper stack;
  stack.SetIpv6StackInstall(false);
  stack.SetRoutingHelper(RipHelper());
  stack.Install(routers);

  PointToPointHelper wire;
  wire.SetChannelAttribute("Delay", TimeValue(MilliSeconds(1)));
  wire.SetDeviceAttribute("DataRate", DataRateValue(DataRate("1Gbps")));
  wire.SetQueue("ns3::DropTailQueue", "MaxSize", QueueSizeValue(QueueSize("10000p")));

  // The same order as topologies/grid.py, so link N is netN there.
  Ipv4AddressHelper addresses("10.0.1.0", "/24");
  std::vector<Ipv4InterfaceContainer> links;
  auto join = [&](uint32_t one, uint32_t other) {
    links.push_back(addresses.Assign(wire.Install(routers.Get(one), routers.Get(other))));
    addresses.NewNetwork();
  };
  for (uint32_t n = 0; n < side * side; ++n) {
    if ((n + 1) % side) join(n, n + 1);
    if (n + side < side * side) join(n, n + side);
  }

  Simulator::Schedule(Seconds(std::stod(arguments[2])), [&] {
    for (auto end = links[0].Begin(); end != links[0].End(); ++end) end->first->SetDown(end->second);
  });
  Simulator::Stop(Seconds(std::stod(arguments[3])));
  Simulator::Run();

  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - began;
  std::cout << took.count() << "\n";
  for (auto router = routers.Begin(); router != routers.End(); ++router) {
    auto out = Create<OutputStreamWrapper>(&std::cout);
    (*router)->GetObject<Ipv4>()->GetRoutingProtocol()->PrintRoutingTable(out);
  }
}
