# For Ray's cluster launcher: ray up cluster/aws.yaml. Set the image, the region and the instance profile.
# Nodes use private addresses and the dashboard listens on the head's loopback, so launch from inside the VPC or a VPN.
cluster_name: distsim
auth_mode: token
max_workers: 100
idle_timeout_minutes: 2

provider:
  type: aws
  region: eu-central-1
  use_internal_ips: true
  cache_stopped_nodes: false

auth:
  ssh_user: ubuntu

docker:
  image: REGISTRY/distsim:0.1.0
  container_name: distsim
  run_options: [--env RAY_USAGE_STATS_ENABLED=0]

head_node_type: head
available_node_types:
  head:
    resources: {CPU: 0}
    node_config:
      InstanceType: m6i.xlarge
  rollouts:
    min_workers: 0
    max_workers: 100
    resources: {}
    node_config:
      InstanceType: c6i.2xlarge
      InstanceMarketOptions: {MarketType: spot}
      IamInstanceProfile: {Name: PROFILE_THAT_MAY_WRITE_THE_BUCKET}

setup_commands: []
head_setup_commands: [pip install --user boto3]
head_start_ray_commands:
  - ray stop
  - ray start --head --port=6379 --dashboard-host=127.0.0.1 --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - ray start --address=$RAY_HEAD_IP:6379
